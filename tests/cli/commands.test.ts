import assert from "node:assert/strict";
import { join } from "node:path";
import { fitMixture, parseCsv } from "../../mod.ts";
import { attempt, CONFIG, ROOT } from "../processes.ts";
import { assertClose, datasetPath, normalSample } from "../support.ts";
import { testInFolder } from "./session.ts";

const VALUES = [...normalSample(20, -5, 1), ...normalSample(20, 5, 1)];
const DATA = `id,y\n${VALUES.map((value, index) => `s${index},${value}\n`).join("")}`;
const FILES = { "data.csv": DATA };
const FIT = "fit mixture data.csv --y y --k 2";

testInFolder(
  "--json prints what --save writes, and both are the library's fit",
  FILES,
  async ({ succeeds, read }) => {
    const { stdout, stderr } = await succeeds(`${FIT} --seed 7 --json --save fit.json --report fit.html`);
    assert.deepEqual([stdout, stderr], [await read("fit.json"), ""]);
    assert.deepEqual(JSON.parse(stdout), fitMixture({ y: VALUES }, { y: "y", k: 2, seed: 7 }).toJSON());
    assert.match(await read("fit.html"), /<svg/);
  },
);

testInFolder("standard input, reader flags, and warnings on standard error", {}, async ({ succeeds }) => {
  const typed = `a title\n${VALUES.join(":a\n").replaceAll(".", ",")}:a\n-999:a\nthe end\n`;
  const flags = "--delimiter : --skip 1 --skip-footer 1 --no-header --decimal , --missing -999";
  const { stdout, stderr } = await succeeds(`fit -- mixture - --y x1 --k 2 ${flags}`, typed);
  assert.match(stdout, /Rows +40\n/);
  assert.doesNotMatch(stdout, /Warning/);
  assert.match(stderr, /^Warning \(rows-dropped\): 1 of 41 rows .*line 42\)\.\n$/);
});

testInFolder(
  "a mistake is one line, with 2 for the command and 1 for the data",
  FILES,
  async ({ fails, write }) => {
    await fails("fti", 2, /Did you mean fit/);
    await fails("fit mixtures data.csv", 2, /Did you mean mixture\?/);
    await fails("fit data.csv", 2, /one of mixture, experts, trajectories, correg/);
    await fails("fit mixture --y y", 2, /Name the data file/);
    await fails("fit experts data.csv", 2, /Give --y and --x. The columns are "id", "y"/);
    await fails(`${FIT} 3`, 2, /"3" is one argument too many/);
    await fails(`${FIT} --sede 1`, 2, /Did you mean --seed/);
    await fails(`${FIT} --workers -1`, 2, /--workers must be a whole number/);
    await fails("predict data.csv fit.json", 2, /comes first/);
    await fails("fit mixture absent.csv --y y", 1, /Cannot read .*absent.csv: there is no such file/);
    await fails("predict absent.json data.csv", 1, /Cannot read .*absent.json/);
    await fails("predict data.csv data.csv", 1, /not a saved fit/);
    await write("data.csv", `${DATA}s,\x1b[2Jfive\n`);
    await fails(FIT, 1, /"y" has "\\u001b\[2Jfive" in row 41 \(line 42\)/);
  },
);

testInFolder(
  "outputs are checked first, and never replace data",
  FILES,
  async ({ fails, folder, read, write }) => {
    await Deno.symlink(join(folder, "data.csv"), join(folder, "link.json"));
    await write("other.csv", DATA);
    await write("structure.json", "{}");
    // The column is wrong too: the path must be the first complaint.
    const fit = "fit mixture data.csv --y absent";
    await fails(`${fit} --save ./data.csv`, 2, /would overwrite the input/);
    await fails(`${fit} --report link.json`, 2, /would overwrite the input/);
    await fails(`${fit} --save other.csv`, 2, /looks like data/);
    await fails(`${fit} --save a --report a`, 2, /overwrite the file of --save/);
    await fails(`${fit} --save .`, 2, /needs the name of a file/);
    await fails(`${fit} --save absent/fit.json`, 1, /Cannot write .*no such file or folder/);
    await fails(
      "fit correg data.csv --y y --structure structure.json --save structure.json",
      2,
      /overwrite the input/,
    );
    await fails(`${fit} --save fit.json`, 1, /no column "absent"/);
    assert.equal(await read("data.csv"), DATA);
    assert.equal([...Deno.readDirSync(folder)].length, 4);
  },
);

testInFolder(
  "predict echoes every row and cell, and loses nothing to a clash",
  FILES,
  async ({ succeeds }) => {
    await succeeds(`${FIT} --save fit.json`);
    const typed =
      ",id,y,component,input_component,n,n\n0,007,-5.0,=1+1,a,1,2\n1,9007199254740993,NA,-2+3,b,-1,\n2,7,5e0,c,c,,\n";
    const { stdout, stderr } = await succeeds("predict fit.json -", typed);
    const lines = stdout.split("\n");
    assert.equal(
      lines[0],
      ",id,y,input_input_component,input_component,n,n,component,probability1,probability2",
    );
    assert.ok(lines[1].startsWith("0,007,-5.0,'=1+1,a,1,2,1,"), lines[1]);
    assert.equal(lines[2], "1,9007199254740993,NA,'-2+3,b,-1,,,,");
    assertClose(parseCsv(stdout).column("probability2"), [0, null, 1], 1e-9);
    assert.match(stderr, /1 of 3 rows lacks .*row 2 \(line 3\)/);
    assert.match(stderr, /"component" is now "input_input_component"/);
    assert.equal(
      (await succeeds("predict fit.json -", "y\n")).stdout,
      "y,component,probability1,probability2\n",
    );
    assert.match(
      (await succeeds("predict fit.json - --log-density", "y\n5%\n")).stderr,
      /percent-as-fraction/,
    );
  },
);

testInFolder("the help names every command, and the manual every flag", {}, async ({ succeeds }) => {
  const manual = await Deno.readTextFile(join(ROOT, "docs/command-line.md"));
  const commands = (await succeeds("--help")).stdout.match(/(?<=^ {2})(?:fit \w+|predict)/gm);
  assert.equal(commands.length, 5);
  for (const command of commands) {
    const flags = (await succeeds(`${command} --help`)).stdout.match(/(?<=^ {2})--[\w-]+/gm);
    assert.ok(flags.includes("--decimal"));
    assert.deepEqual(flags.filter((flag) => !new RegExp(`\`${flag}[ \`]`).test(manual)), [], command);
  }
});

testInFolder(
  "the tasks work from another folder, and a closed pipe is no error",
  {},
  async ({ folder, write }) => {
    await Deno.copyFile(datasetPath("galton"), join(folder, "galton.csv"));
    await write("many.csv", `height\n${"66.5\n".repeat(50_000)}`);
    const { INIT_CWD: _, ...env } = Deno.env.toObject();
    const options = { cwd: folder, env, clearEnv: true };
    const task = (line) => ["task", "--quiet", "--config", CONFIG, ...line.split(" ")];
    const fitted = await attempt(
      Deno.execPath(),
      task("fit mixture galton.csv --y height --k 2 --save fit.json"),
      options,
    );
    assert.match(fitted.stdout, /-2405\.255/, fitted.stderr);

    const args = task("predict fit.json many.csv");
    const child = new Deno.Command(Deno.execPath(), { ...options, args, stdout: "piped", stderr: "piped" })
      .spawn();
    const reader = child.stdout.getReader();
    assert.match(new TextDecoder().decode((await reader.read()).value), /^height,component,/);
    await reader.cancel();
    assert.deepEqual([await new Response(child.stderr).text(), (await child.status).code], ["", 0]);
  },
);

testInFolder("messages name flags, not the library's options", FILES, async ({ succeeds, fails }) => {
  assert.match(
    (await succeeds(`${FIT} --max-iterations 1 --save fit.json`)).stderr,
    /Raise --max-iterations/,
  );
  await fails("predict fit.json data.csv --level 0.5", 2, /--level does not apply to this mixture fit/);
  await fails(
    "fit correg data.csv --y y --structure fit.json",
    1,
    /saved mixture fit, which has no structure/,
  );
  await fails("fit correg data.csv --y y --penalty ridge --lasso-share 0.2", 2, /elastic-net only/);
});
