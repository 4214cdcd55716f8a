import { usageError } from "../core/errors.ts";
import type { Session } from "./session.ts";

export async function fetch(session: Session): Promise<void> {
  // `fetch donki.cme` names a table as SQL does.
  const [source, table] = session.operands[0].split(/\.(.*)/s);
  if (table && session.flags.type) {
    throw usageError(`${session.operands[0]} names a type already`, `write ${source}, or drop --type`);
  }
  await using helios = await session.helios();
  await helios.fetchTo(source, session.output, { ...session.options, types: table ? [table] : session.flags.type });
}
