import { assert, assertEquals, assertMatch } from "@std/assert";
import { ROOT, World } from "../support/world.ts";

/** The words of each command in a page's shell blocks. */
function commandsIn(page) {
  const script = [...page.matchAll(/```sh\n([^]*?)```/g)].map(([, block]) => block).join("")
    .replaceAll("\\\n", "");
  const words = script.match(/"[^"]*"|\S+/g).map((word) => word.replace(/^"|"$/g, ""));
  return words.reduce(
    (all, word) => word === "helios" ? [...all, []] : all.with(-1, [...all.at(-1), word]),
    [],
  );
}

Deno.test("every recipe runs as it is written, and is complete", async () => {
  await using world = new World();
  const commands = commandsIn(Deno.readTextFileSync(`${ROOT}docs/recipes.md`));
  assertEquals(commands.length, 10);
  let printed = "";
  for (const command of commands) {
    const { code, out, err } = await world.cli(command);
    // The excerpt of the ICME list ends with this storm.
    assertEquals(
      [code, err.match(/^(warning|error)(?!.*not yet catalogued).*/gm)],
      [0, null],
      command.join(" "),
    );
    printed += out;
  }
  const read = (name) => Deno.readTextFileSync(`${world.folder}/${name}`);
  for (const name of ["storm.pdf", "epochs.pdf", "transit.png"]) {
    assert(read(name).length > 5000, name);
  }
  // The fixtures have Kp 9 from midnight, and Dst -270, -310 and -350.
  assertMatch(read("three_hourly.csv"), /^2024-05-11T00:00:00Z,9,-310,3\r?$/m);
  assertEquals(read("msis.csv").trim().split("\n").length, 9);
  assertMatch(read("data.bib"), /10\.5880\/Kp\.0001/);
  assertMatch(printed, /Status: provisional[^]*kp.zip gives the same result today/);
});

Deno.test("every cell of a notebook after its imports has its output stored", () => {
  for (
    const { name } of Deno.readDirSync(`${ROOT}notebooks`).filter(({ name }) =>
      name.endsWith(".ipynb")
    )
  ) {
    const cells = JSON.parse(Deno.readTextFileSync(`${ROOT}notebooks/${name}`)).cells.filter((
      { outputs },
    ) => outputs);
    assertEquals(cells.slice(1).filter(({ outputs }) => outputs.length === 0), [], name);
  }
});
