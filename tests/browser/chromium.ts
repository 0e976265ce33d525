// Only these tests need Playwright. It stays out of deno.json, whose packages every user downloads.
// deno-lint-ignore no-import-prefix
import { chromium } from "npm:playwright-core@1.64.1";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

function findChromium() {
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((folder) => join(folder, name))
  );
  const path = Deno.env.get("LATENTKIT_CHROMIUM") || candidates.find((path) => existsSync(path));
  if (!path) throw new Error("No browser: install Chromium (apt install chromium) or set LATENTKIT_CHROMIUM");
  return path;
}

/** Lends `use` a page in headless Chromium. */
export async function withPage(use) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-quic"] });
  try {
    return await use(await browser.newPage({ viewport: { width: 1200, height: 900 } }));
  } finally {
    await browser.close();
  }
}

/** Keeps a picture of the page if LATENTKIT_SCREENSHOTS names a folder. */
export async function keepScreenshot(page, name) {
  const folder = Deno.env.get("LATENTKIT_SCREENSHOTS");
  if (folder) {
    await page.screenshot({ path: join(folder, `${name.replace(/\W+/g, "-")}.png`), fullPage: true });
  }
}
