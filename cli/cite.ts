import { jsonDocument } from "../output/json.ts";
import { fitted } from "./layout.ts";
import type { Session } from "./session.ts";
import { queryOf } from "./sql.ts";
import { terminalWidth } from "./terminal.ts";

export async function cite(session: Session): Promise<void> {
  const format = session.formatAmong(["text", "bibtex", "bib", "json"]);
  await using helios = await session.helios();
  const width = session.flags.out ? undefined : terminalWidth(Deno.stdout);
  await session.write(async () => {
    const { text, bibtex, tables, report } = await helios.cite(
      await queryOf(session),
      session.options,
    );
    if (session.flags["dry-run"] || report.status === "failed") return undefined;
    return format === "text"
      ? fitted(text, width)
      : format === "json"
      ? jsonDocument(tables)
      : bibtex;
  });
}
