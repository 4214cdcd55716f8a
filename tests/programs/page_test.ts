import { assert, assertEquals, assertMatch } from "@std/assert";
import { flare, flareWorld } from "../support/donki.ts";
import { served } from "../support/served.ts";

const chromium = Deno.env.get("HELIOS_CHROMIUM");
const NASTY = '<img src="x" onerror="document.title = 1">';
const QUERY =
  "select event_time, peak_flux, note, receipt_id from donki.flr where event_time::date = '2024-05-10'";

Deno.test(`the page works in a browser${chromium ? "" : " (skipped: .ci/browser runs it)"}`, {
  ignore: !chromium,
  sanitizeOps: false,
  sanitizeResources: false,
}, async (test) => {
  await using world = flareWorld([
    flare("2024-05-10T01:00", "M1.0", { note: NASTY }),
    flare("2024-05-10T02:00", "X1.0"),
  ]);
  await using server = await served(world.helios());
  const { launch } = await import("puppeteer-core");
  const args = ["--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  await using browser = await launch({ executablePath: chromium, args });
  const page = await browser.newPage();
  const [faults, hosts] = [[], new Set()];
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on(
    "request",
    (request) => request.url().startsWith("data:") || hosts.add(new URL(request.url()).origin),
  );
  const textOf = async (selector) =>
    await (await page.waitForSelector(selector)).evaluate((one) => one.textContent);
  const holds = (selector, text) =>
    page.waitForFunction(
      (selector, text) => document.querySelector(selector).textContent.includes(text),
      {},
      selector,
      text,
    );
  const { keyboard } = page;

  await test.step("by keyboard, a query gives its table, its plot and a row's receipt", async () => {
    await page.setViewport({ width: 360, height: 700 });
    await page.goto(server.url);
    for (const _ of ["the link", "the query"]) await keyboard.press("Tab");
    await page.$eval(":focus", (field) => field.select());
    await keyboard.sendCharacter(QUERY);
    for (const key of ["Tab", "Enter"]) await keyboard.press(key);
    assertMatch(await textOf("thead"), /peak_flux \(W\/m²\)/);
    assertEquals([await textOf("td:nth-child(3)"), await page.title()], [NASTY, "helios"]);
    await page.waitForFunction(() => document.querySelector(".plot img")?.naturalWidth === 1000);
    await page.focus("#result .scroll");
    for (const key of ["Tab", "Enter"]) await keyboard.press(key);
    assertMatch(await textOf("dialog[open]"), /ccmc\.gsfc\.nasa\.gov.*FLR.*[0-9a-f]{64}/);
    await keyboard.press("Escape");
    assert(await page.evaluate(() => document.documentElement.scrollWidth <= 360));
  });

  await test.step("its address gives the same again, and a download has the rows", async () => {
    await world.rows("from donki.flr", "2024-05-20");
    await page.goto(page.url());
    await holds("#status", "2 rows");
    assertMatch(
      await page.$eval("a[download]", async ({ href }) => await (await fetch(href)).text()),
      /02:00:00Z,0\.0001/,
    );
    await holds("#cache", "Gap: 2024-05-11 to 2024-05-20");
  });

  await test.step("a search finds columns by their usual names, and a mistake is shown", async () => {
    await page.type("#search", "sym-h");
    await holds("#found", "1 table");
    assertMatch(await textOf("#tables"), /^omni\.minute.*sym_h/);
    await page.goto(`${server.url}/?q=from+donki.flare`);
    await holds("#problems", "did you mean donki.flr");
    assertEquals([faults, [...hosts]], [[], [server.url]]);
  });

  await test.step("another site's page gets nothing fetched", async () => {
    const target = `${server.url}/sql?q=from+donki.flr&start=2023&end=2023`;
    world.answer = () =>
      new Response(`<img src="${target}"><iframe src="${target}"></iframe>`, {
        headers: { "content-type": "text/html" },
      });
    world.asked();
    await page.goto(`${world.mirror}/other.test/`);
    assertEquals(world.requests.filter((url) => url.includes("FLR")), []);
  });
});
