import { usageError } from "../core/errors.ts";
import { plural, printable } from "../core/text.ts";
import { formatOf } from "../output/formats.ts";
import { jsonDocument } from "../output/json.ts";
import { timeLimitOf } from "./bundle.ts";
import type { Session } from "./session.ts";

const MOST_SHOWN = 10;

export async function diff(session: Session): Promise<number | void> {
  const { operands: [name], flags, output } = session;
  if (/\.zip$|[/\\]/i.test(name)) return await diffBundle(session);
  formatOf(output);
  await using helios = await session.helios();
  const changes = await helios.diff(name, { ...session.options, since: flags.since });
  if (!flags["dry-run"] && changes.report.status !== "failed") await changes.save(output);
}

/** Like `diff`, it exits with 1 if there is a difference. */
async function diffBundle(session: Session): Promise<number> {
  const { operands: [path], flags } = session;
  const misplaced = (["since", "start", "end", "param", "dry-run"] as const).find((flag) =>
    flags[flag]
  );
  if (misplaced) {
    throw usageError(
      `--${misplaced} is for a table, and a bundle has its own times`,
      "leave it out",
    );
  }
  const format = session.formatAmong(["text", "json"]);
  await using helios = await session.helios();
  const { report: _, ...found } = await helios.diffBundle(path, {
    ...session.options,
    ...timeLimitOf(session),
  });
  const { same, rows, removed, added } = found;
  const when = flags.offline || flags["as-of"] ? "by the cache" : "today";
  const shown = (sign: string, own: readonly unknown[]) => [
    ...own.slice(0, MOST_SHOWN).map((row) => `${sign} ${JSON.stringify(row)}`),
    ...own.length > MOST_SHOWN
      ? [`${sign} and ${own.length - MOST_SHOWN} more; --format json has them all`]
      : [],
  ];
  const lines = same ? [`${path} gives the same result ${when}: ${plural(rows, "row")}`] : [
    `${path} gives a different result ${when}: of its ${
      plural(rows, "row")
    }, ${removed.length} would go, and ${added.length} would come`,
    ...shown("-", removed),
    ...shown("+", added),
  ];
  const text = format === "json"
    ? jsonDocument(found)
    : lines.map((line) => `${printable(line)}\n`).join("");
  await session.write(() => Promise.resolve(text));
  return same ? 0 : 1;
}
