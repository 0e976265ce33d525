// Files and workers, in programs that have only the permissions that the manual names.
import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { bootstrapMixture, fitMixture, readFit, saveFit, saveReport } from "../../mod.ts";
import { attempt, CONFIG, inScratchFolder, ROOT } from "../processes.ts";

const VALUES = [1, 2, 3, 11, 12, 13];
const TEXT = `y\n${VALUES.join("\n")}\n`;

/** Runs Deno in `folder`, with the values redirected from data.txt to its standard input. */
async function runOnValues(folder, args) {
  await Deno.writeTextFile(join(folder, "data.txt"), TEXT);
  const line = ["-c", `"$@" < data.txt`, "sh", Deno.execPath(), "run", "--config", CONFIG];
  return attempt("sh", [...line, ...args], { cwd: folder });
}

Deno.test("a program that may only write one file reads /dev/stdin, fits without workers, and saves", () =>
  inScratchFolder(async (folder) => {
    const script = `import * as kit from "${pathToFileURL(join(ROOT, "mod.ts"))}";
      const table = await kit.readCsv("/dev/stdin");
      await kit.saveFit(await kit.fitMixtureAsync(table.numbers("y"), { k: 2, workers: 2 }), "fit.json");`;
    await Deno.writeTextFile(join(folder, "script.js"), script);
    const result = await runOnValues(folder, ["--allow-write=fit.json", "script.js"]);
    assert.deepEqual(result, { success: true, stdout: "", stderr: "" });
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
  inScratchFolder(async (folder) => {
    const program = ["--allow-read", "--allow-write", join(ROOT, "lib/cli/main.ts")];
    for (
      const line of ["fit mixture /dev/stdin --y y --save data.txt", "fit trajectories - --subjects data.txt"]
    ) {
      assert.match(
        (await runOnValues(folder, [...program, ...line.split(" ")])).stderr,
        /would overwrite the input/,
      );
      assert.equal(await Deno.readTextFile(join(folder, "data.txt")), TEXT);
    }
  }));

Deno.test("a bootstrap's result has a report, with a caption that is more than a name", () =>
  inScratchFolder(async (folder) => {
    const intervals = bootstrapMixture(VALUES, { k: 1, replicates: 40 });
    await saveReport(intervals, join(folder, "report.html"));
    assert.match(
      await Deno.readTextFile(join(folder, "report.html")),
      /<svg.*<figcaption>Figure 1: \w+ \w+/s,
    );
    await assert.rejects(saveReport(intervals, join(folder, "report.pdf")), /web page/);
  }));
