// Files and workers, in programs that have only the permissions that the manual names.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { fitMixture, readFit, saveFit } from "../../mod.ts";
import { CONFIG, inScratchFolder, ROOT } from "../processes.ts";

const VALUES = [1, 2, 3, 11, 12, 13];

function runScript(folder, flags, body, input) {
  const script = join(folder, "script.js");
  Deno.writeTextFileSync(script, `import * as kit from "${pathToFileURL(join(ROOT, "mod.ts"))}";\n${body}`);
  const args = ["run", "--config", CONFIG, ...flags, script];
  const { status, stdout, stderr } = spawnSync(Deno.execPath(), args, {
    cwd: folder,
    input,
    encoding: "utf8",
  });
  assert.deepEqual([status, stderr], [0, ""]);
  return stdout;
}

Deno.test("a program that may only write one file reads /dev/stdin, fits without workers, and saves", () =>
  inScratchFolder(async (folder) => {
    const body = `const table = await kit.readCsv("/dev/stdin");
      await kit.saveFit(await kit.fitMixtureAsync(table.numbers("y"), { k: 2, workers: 2 }), "fit.json");`;
    runScript(folder, ["--allow-write=fit.json"], body, `y\n${VALUES.join("\n")}\n`);
    assert.deepEqual(
      (await readFit(join(folder, "fit.json"))).toJSON(),
      fitMixture(VALUES, { k: 2 }).toJSON(),
    );
  }));

Deno.test("a file keeps a mode that the umask would narrow, and a file: URL may be text", () =>
  inScratchFolder(async (folder) => {
    const path = join(folder, "é 100% #1.json");
    await Deno.writeTextFile(path, "old");
    await Deno.chmod(path, 0o666);
    const before = await Deno.stat(path);
    await saveFit(fitMixture(VALUES), pathToFileURL(path).href);
    const after = await Deno.stat(path);
    assert.equal(after.mode, before.mode);
    assert.notEqual(after.ino, before.ino, "replaced whole, not written in place");
    assert.equal((await readFit(pathToFileURL(path).href)).n, VALUES.length);
  }));

Deno.test("the command line does not overwrite the file on its standard input", () =>
  inScratchFolder((folder) => {
    const [path, text] = [join(folder, "data.txt"), `y\n${VALUES.join("\n")}\n`];
    Deno.writeTextFileSync(path, text);
    const line = `"$0" run --allow-read --allow-write "$1" fit mixture /dev/stdin --y y --save "$2" < "$2"`;
    const { stderr } = spawnSync("sh", ["-c", line, Deno.execPath(), join(ROOT, "lib/cli/main.ts"), path]);
    assert.match(String(stderr), /would overwrite the input/);
    assert.equal(Deno.readTextFileSync(path), text);
  }));
