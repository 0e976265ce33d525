// Compiles assembly/NAME.as to compiled/NAME.ts. Usage: build.ts [--check] [NAME…]; --check only compares.
import { Buffer } from "node:buffer";

// Not a literal, so that the compiler stays out of the package's dependency graph.
const COMPILER = ["npm:assemblyscript@0.28.20", "asc"].join("/");
const SOURCES = new URL("./assembly/", import.meta.url);
const LOADER = "../../platform/wasm.ts";
const SHARED = ["simd-math", "log-joints"];

async function compile(name: string): Promise<Uint8Array> {
  const compiler = await import(COMPILER);
  let binary: Uint8Array | undefined;
  const flags = "-O3 --noAssert --runtime stub --enable simd --use abort= --outFile out.wasm".split(" ");
  const { error, stderr } = await compiler.main([`${name}.ts`, ...flags], {
    // The sources end in .as because Deno would read .ts files as TypeScript.
    readFile: (path: string) =>
      Deno.readTextFile(new URL(path.replace(/\.ts$/, ".as"), SOURCES)).catch(() => null),
    writeFile: (_path: string, contents: Uint8Array) => void (binary = contents),
    listFiles: () => [],
  });
  if (error || !binary) throw new Error(`${name}.as does not compile:\n${stderr}`);
  return binary;
}

/** A module that holds the binary and exports its functions, typed as the source declares them. */
async function moduleText(name: string, binary: Uint8Array): Promise<string> {
  const source = await Deno.readTextFile(new URL(`${name}.as`, SOURCES));
  const functions = [...source.matchAll(/^export function (\w+)\(([^)]*)\): (\w+)/gm)];
  const signatures = functions.map(([, name, list, result]) => {
    const parameters = list.match(/\w+(?=:)/g)?.map((parameter) => `${parameter}: number`) ?? [];
    return `  ${name}(${parameters.join(", ")}): ${result === "void" ? "void" : "number"};`;
  });
  return `// Made from assembly/${name}.as by "deno task build:kernels". Do not edit.
// deno-fmt-ignore-file
import { instantiateKernel } from ${JSON.stringify(LOADER)};

export const { memory, ${functions.map(([, name]) => name).join(", ")} } = instantiateKernel<{
${signatures.join("\n")}
}>("${Buffer.from(binary).toString("base64")}");
`;
}

const checkOnly = Deno.args.includes("--check");
const asked = Deno.args.filter((argument) => !argument.startsWith("--"));
const names = asked.length > 0
  ? asked
  : [...Deno.readDirSync(SOURCES)].map((entry) => entry.name.replace(/\.as$/, ""))
    .filter((name) => !SHARED.includes(name)).sort();
for (const name of names) {
  const binary = await compile(name);
  const text = await moduleText(name, binary);
  const target = new URL(`./compiled/${name}.ts`, import.meta.url);
  if (!checkOnly) await Deno.writeTextFile(target, text);
  else if (text !== (await Deno.readTextFile(target)).replaceAll("\r\n", "\n")) {
    console.error(`compiled/${name}.ts differs from its source: run "deno task build:kernels"`);
    Deno.exitCode = 1;
    continue;
  }
  console.log(`${name}: ${binary.length} bytes${checkOnly ? ", matches its source" : ""}`);
}
