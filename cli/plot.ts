import { usageError } from "../core/errors.ts";
import type { Session } from "./session.ts";

export async function plot(session: Session): Promise<void> {
  const { operands, flags: { sql, title, "dry-run": dryRun } } = session;
  if (sql && operands.length > 0) throw usageError("there are tables and --sql", "give one of them");
  const format = session.formatAmong(["svg", "png"], dryRun ? [] : ["svg", "png"]);
  await using helios = await session.helios();
  await session.write(async () => {
    const figure = await helios.plot(sql ? { sql } : operands, { ...session.options, title });
    return dryRun ? undefined : format === "png" ? await figure.png() : figure.svg;
  });
}
