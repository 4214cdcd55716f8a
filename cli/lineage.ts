import { jsonDocument } from "../output/json.ts";
import { toJson } from "../output/sheet.ts";
import type { Session } from "./session.ts";

export async function lineage(session: Session): Promise<void> {
  const format = session.formatAmong(["tree", "json", "svg", "png", "pdf"], ["png", "pdf"]);
  await using helios = await session.helios();
  await session.write(async () => {
    const { report: _, tree, figure, ...graph } = await helios.lineage(
      session.operands[0],
      session.options,
    );
    if (session.flags["dry-run"]) return undefined;
    if (format === "tree" || format === "json") {
      return format === "tree" ? tree() : jsonDocument(JSON.parse(toJson(graph)));
    }
    return format === "svg" ? (await figure()).svg : await (await figure())[format]();
  });
}
