import { conditionsText } from "../output/conditions.ts";
import { jsonDocument } from "../output/json.ts";
import { EXIT_STATUS, type Session } from "./session.ts";

export async function now(session: Session): Promise<number> {
  const format = session.formatAmong(["text", "json"]);
  // One feed that hangs must not hold the others back for minutes.
  await using helios = await session.helios({
    reports: false,
    timeoutMs: 10_000,
    retry: { attempts: 2 },
  });
  const { report, ...conditions } = await helios.now(session.options);
  await session.write(() =>
    Promise.resolve(
      format === "json" ? jsonDocument(conditions) : conditionsText({ ...conditions, report }),
    )
  );
  return EXIT_STATUS[conditions.status];
}
