import { timeLimitOf } from "./bundle.ts";
import type { Session } from "./session.ts";

export async function serve(session: Session): Promise<void> {
  const { port, host, "allow-host": allowHosts, "allow-origin": allowOrigins } = session.flags;
  await using helios = await session.helios({ reports: false });
  const stopped = session.untilStopped();
  await using server = await helios.serve({
    port: port === undefined ? undefined : Number(port),
    host,
    allowHosts,
    allowOrigins,
    ...timeLimitOf(session),
  });
  await session.print(`${server.url}\n`);
  session.say(
    `Open that in a browser, or give ${server.url}/hapi to a HAPI client. Ctrl+C stops it.`,
  );
  await stopped;
}
