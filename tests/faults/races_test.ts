import { assertEquals, assertMatch } from "@std/assert";
import { Snapshot } from "../../cache/snapshot.ts";
import { sweepTemporaries } from "../../core/files.ts";
import { patched } from "../support/patch.ts";
import { failure, World } from "../support/world.ts";

const JOINED =
  "select count(*) as n from gfz.kp join helios.receipts using (receipt_id) where exists (from kyoto.dst)";

/**
 * A world that holds two days of Kp, which another user replaces by one while Dst is being fetched.
 */
async function prunedMidway() {
  const world = new World();
  await world.rows("from gfz.kp", "2024-05-10", "2024-05-11");
  world.answer = async ({ host }) => {
    if (!host.includes("kyoto")) return;
    await world.helios().pruneCache({ only: "gfz" });
    await world.helios({ onEvent() {} }).sql("from gfz.kp", {
      start: "2024-05-10",
      end: "2024-05-10",
    });
  };
  return world;
}

Deno.test("a query reads the rows and receipts that it counted, whatever is pruned meanwhile", async () => {
  await using world = await prunedMidway();
  assertEquals(await world.rows(JOINED, "2024-05-10", "2024-05-11"), [{ n: 16 }]);
  assertEquals([world.report.status, world.files().filter((path) => path.includes(".tmp"))], [
    "complete",
    [],
  ]);
});

Deno.test("without hard links, a query whose files have changed fails and says so", async () => {
  await using world = await prunedMidway();
  using _ = patched(Deno, "linkSync", () => {
    throw new Error("Operation not permitted");
  });
  const error = await failure(world.rows(JOINED, "2024-05-10", "2024-05-11"));
  assertMatch(error.message, /was changed by another process/);
  assertEquals(await world.rows(JOINED, "2024-05-10", "2024-05-11"), [{ n: 16 }]);
});

Deno.test("a partition that is pruned between its plan and its download leaves a gap", async () => {
  await using world = new World();
  await world.rows("from gfz.kp", "2024-05-10");
  world.answer = async () => void await world.helios().pruneCache({ only: "gfz" });
  await world.rows("from gfz.kp", "2024-05-10", "2024-05-11", { allowGaps: true });
  assertEquals(world.report.datasets[0].gaps.map(({ start }) => start), ["2024-05-10T00:00:00Z"]);
});

Deno.test("the links of a long query are not swept, and those of a dead one are", async () => {
  await using world = new World();
  Deno.writeTextFileSync(`${world.folder}/a`, "rows");
  using snapshot = new Snapshot(world.folder, true);
  const link = snapshot.pin(`${world.folder}/a`);
  const [live, dead] = [
    link.replace(/\/[^/]*$/, ""),
    `${world.folder}/.helios-${crypto.randomUUID()}.tmp`,
  ];
  Deno.mkdirSync(dead);
  Deno.writeTextFileSync(`${dead}/in-use`, "");
  for (const folder of [live, dead]) Deno.utimeSync(folder, 0, 0);
  sweepTemporaries(world.folder);
  assertEquals(world.files(world.folder), [link, `${live}/in-use`, `${world.folder}/a`]);
});

Deno.test("a rename over a file that is open elsewhere is tried again", async () => {
  await using world = new World();
  const refused = new Set();
  using _ = patched(Deno, "renameSync", (rename, from, to) => {
    if (refused.has(to) || !refused.add(to)) return rename(from, to);
    throw new Deno.errors.PermissionDenied("Access is denied. (os error 5)");
  });
  await world.helios().sqlTo("select count(*) as n from gfz.kp", { to: `${world.folder}/n.csv` }, {
    start: "2024-05-10",
    end: "2024-05-10",
  });
  assertEquals(Deno.readTextFileSync(`${world.folder}/n.csv`), "n\n8\n");
});
