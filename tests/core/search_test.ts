import { assertEquals } from "@std/assert";
import { searchTable } from "../../core/search.ts";
import { failure, World } from "../support/world.ts";

Deno.test("a search finds columns by their own names and by their usual ones", async () => {
  await using world = new World();
  const minute = await world.helios().describe("omni.minute");
  const found = (search) => searchTable("omni", minute, search);
  assertEquals([found("bz").slice(0, 2), found("IMF Bz")], [["bz_gse", "bz_gsm"], [
    "bz_gse",
    "bz_gsm",
  ]]);
  assertEquals([found("SYM-H"), found("Pdyn"), found("AL")], [["sym_h"], ["pressure"], ["al"]]);
  assertEquals([found("bow shock omni") !== undefined, found("neutron")], [true, undefined]);
  const { out } = await world.cli("sources --search SYM-H");
  assertEquals(out.match(/^ +[\w.]+(?= )/gm), ["  omni.minute", "    sym_h"]);
});

Deno.test("describe takes a table's name whole or in two parts", async () => {
  await using world = new World();
  const helios = world.helios();
  assertEquals(
    await helios.describe("gfz.hp30", { offline: true }),
    await helios.describe("gfz", "hp30"),
  );
  assertEquals((await failure(helios.describe("gfz"))).hint, "name one, such as gfz.kp");
});
