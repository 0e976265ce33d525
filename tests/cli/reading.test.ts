// Small files of the kinds that once gave a wrong result, through the command line.
import assert from "node:assert/strict";
import { join } from "node:path";
import { attempt, CONFIG, ROOT } from "../processes.ts";
import { assertClose, casePath, warningCodes } from "../support.ts";
import { testInFolder } from "./session.ts";

function testCase(name, kind, flags, check) {
  testInFolder(`${name} with ${flags}`, {}, async (session) => {
    const command = ["fit", kind, casePath(name), ...flags.split(" "), "--json", "--save", "fit.json"];
    await check(JSON.parse((await session.succeeds(command)).stdout), session);
  });
}

const VISITS = "--id ID --time TIME --y DV --chains 1";

testCase(
  "code-999",
  "correg",
  "--y sbp --estimator complete --missing bmi:-999",
  async (fit, { succeeds }) => {
    assertClose(fit.parameters.coefficients.bmi, 1.205, 0.001);
    const predicted = async (bmi) =>
      (await succeeds("predict fit.json -", `age,bmi\n50,25\n60,${bmi}\n`)).stdout.replace(`,${bmi},`, ",,");
    assert.equal(await predicted("-999"), await predicted(""));
  },
);

testCase("code-99-id", "trajectories", `${VISITS} --p0 22 --missing DV:99`, (fit) => {
  assertClose(fit.parameters.v0, -0.51, 0.03);
  assert.equal(Object.values(fit.subjects)[0].length, 120);
});

testCase("dot-in-text", "correg", "--y y --estimator complete", (fit) => {
  assertClose(fit.parameters.coefficients["smoker=yes"], 2.94, 0.005);
});

testCase("yyyymm", "experts", "--x date --y sales", (fit) => {
  assert.ok(warningCodes(fit).includes("dates-as-numbers"));
});

testCase("yyyymm", "experts", "--x date --y sales --date-order ymd", async (fit, { succeeds }) => {
  assertClose(fit.logLikelihood, -157.3, 0.1);
  const results = async (date) =>
    (await succeeds("predict fit.json -", `date\n${date}\n`)).stdout.replace(date, "");
  assert.equal(await results("201603"), await results("2016-03-01"));
});

testCase("sas-datetime", "experts", "--x date --y sales", (fit) => {
  assertClose(fit.logLikelihood, -157.3, 0.2);
});

testCase(
  "wide-visits",
  "trajectories",
  "--id ID --wide m0,m3,m6=6,m12 --time month --chains 1",
  async (fit, { succeeds }) => {
    // Paces are log-normal, and least squares on each subject gives a mean slope of -1.411.
    assertClose(fit.parameters.v0 * Math.exp(fit.parameters.sigmaXi ** 2 / 2), -1.411, 0.02);
    const { stdout } = await succeeds("predict fit.json - --wide m0,m24", "ID,m0,m24\nnew,90,\n");
    assert.match(stdout, /^ID,month,y,prediction.*\nnew,0,90,\d.*\nnew,24,,\d/);
  },
);

testCase(
  "nonmem-dose-rows",
  "trajectories",
  `${VISITS} --p0 80 --where MDV=0,EVID=0 --where TIME>=0`,
  (fit) => {
    assertClose(fit.parameters.v0, -1.55, 0.05);
  },
);

testCase("nonmem-table", "trajectories", VISITS, (fit) => {
  assert.equal(fit.n, 1000);
  assert.ok(warningCodes(fit).includes("header-repeated"));
});

const TWO_FILES = { "d.csv": "y\n1\n2\n3\n4\n" };

testInFolder("an inherited INIT_CWD does not move the command", TWO_FILES, async ({ folder, write }) => {
  await Deno.mkdir(join(folder, "sub"));
  await write("sub/d.csv", "y\n1\n2\n4\n");
  const program = ["run", "--config", CONFIG, "--allow-read", "--allow-env", join(ROOT, "lib/cli/main.ts")];
  const options = { cwd: join(folder, "sub"), env: { INIT_CWD: folder } };
  const result = await attempt(Deno.execPath(), [
    ...program,
    ..."fit mixture d.csv --y y --k 1 --json".split(" "),
  ], options);
  assert.equal(JSON.parse(result.stdout).n, 3);
});

testInFolder("a report is not written under the name of an image", TWO_FILES, async ({ fails }) => {
  await fails("fit mixture d.csv --y y --report out.png", 1, /A report is a web page/);
});
