import { usageError } from "../core/errors.ts";
import type { Session } from "./session.ts";

export async function fetch(session: Session): Promise<number | void> {
  // `fetch donki.cme` names a table as SQL does.
  const [source, table] = session.operands[0].split(/\.(.*)/s);
  if (table && session.flags.type) {
    throw usageError(
      `${session.operands[0]} names a type already`,
      `write ${source}, or drop --type`,
    );
  }
  const { type, every, format, out } = session.flags;
  const options = { ...session.options, types: table ? [table] : type };
  if (every) {
    // It is there to fill the cache, unless it is told where else the rows go.
    const output = format || out ? session.output : {};
    const { repeat } = await import("./repeat.ts");
    return await repeat(
      session,
      (helios, onEvent) => helios.fetchTo(source, output, { ...options, onEvent }),
    );
  }
  await using helios = await session.helios();
  await helios.fetchTo(source, session.output, options);
}
