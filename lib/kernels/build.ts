// Compiles assembly/NAME.as to NAME.wasm. Usage: build.ts [--check] [NAME…]; --check compares and writes nothing.
import { Buffer } from "node:buffer";

// Not a literal, so that the compiler stays out of the package's dependency graph.
const COMPILER = ["npm:assemblyscript@0.28.20", "asc"].join("/");
const SOURCES = new URL("./assembly/", import.meta.url);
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

const checkOnly = Deno.args.includes("--check");
const asked = Deno.args.filter((argument) => !argument.startsWith("--"));
const names = asked.length > 0
  ? asked
  : [...Deno.readDirSync(SOURCES)].map((entry) => entry.name.replace(/\.as$/, ""))
    .filter((name) => !SHARED.includes(name)).sort();
for (const name of names) {
  const binary = await compile(name);
  const target = new URL(`./${name}.wasm`, import.meta.url);
  if (!checkOnly) await Deno.writeFile(target, binary);
  else if (Buffer.compare(binary, await Deno.readFile(target)) !== 0) {
    console.error(`${name}.wasm differs from its source: run "deno task build:kernels"`);
    Deno.exitCode = 1;
    continue;
  }
  console.log(`${name}.wasm: ${binary.length} bytes${checkOnly ? ", matches its source" : ""}`);
}
