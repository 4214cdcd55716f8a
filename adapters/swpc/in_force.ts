// Which watches and warnings are in force, worked out from the log of messages.
import { DAY, formatTime, HOUR, MINUTE, monthNamed, utcDay } from "../../core/time.ts";

/** A watch or a warning of NOAA's that has not run out. */
export interface InForce {
  /** `WATCH` or `WARNING`. */
  kind: string;
  /** Its message code, such as `WARK05`. */
  code: string;
  /** What it expects. */
  title: string;
  /** The level that it names, such as `G2`. */
  noaa_scale: string | null;
  /** When it was issued, in ISO 8601. */
  issued_at: string;
  /** When it runs out. If its text does not tell, this is null, and it is listed for a day. */
  until: string | null;
}

export interface Message extends Pick<InForce, "noaa_scale"> {
  event_time: number;
  kind: string | null;
  code: string | null;
  title: string | null;
  serial_number: number | null;
  message: string;
}

function endOfWarning({ message }: Message): number {
  const [, year, month = "", day, hour, minute] =
    message.match(/^(?:Valid To|Now Valid Until): *(\d{4}) (\w{3}) +(\d\d?) (\d\d)(\d\d)/im) ?? [];
  return utcDay(+year, monthNamed(month), +day) + +hour * HOUR + +minute * MINUTE;
}

/** The end of the last day for which a storm is predicted. Its days have no year. */
function endOfWatch({ message, event_time }: Message): number {
  const year = new Date(event_time).getUTCFullYear();
  const days = [...message.matchAll(/\b(\w{3}) +(\d\d?): +G[1-5]/g)].map(([, month, day]) => {
    const time = utcDay(year, monthNamed(month), +day);
    return time < event_time - 180 * DAY ? utcDay(year + 1, monthNamed(month), +day) : time;
  });
  return days.length > 0 ? Math.max(...days) + DAY : NaN;
}

/** `messages` are in the order of their issue. */
export function inForce(messages: readonly Message[], now: number): InForce[] {
  /** Each with the serial numbers that it has had, since an extension gets a new one. */
  let standing: { one: Message; serials: (number | null)[] }[] = [];
  const isWatch = ({ kind }: Message) => kind!.endsWith("WATCH");
  for (const one of messages.filter(({ kind }) => /(WATCH|WARNING)$/.test(kind ?? ""))) {
    const cited = one.message.match(/^(?:Cancel|Extension to) Serial Number: *(\d+)/im)?.[1];
    const follows = one.kind !== "WARNING";
    // A watch supersedes all earlier ones.
    const ended = standing.filter(({ one: old, serials }) =>
      isWatch(one)
        ? isWatch(old)
        : follows && old.code === one.code && (!cited || serials.includes(Number(cited)))
    );
    standing = standing.filter((entry) => !ended.includes(entry));
    const serials = [one.serial_number, ...ended.flatMap(({ serials }) => serials)];
    if (!one.kind!.startsWith("CANCEL")) standing.push({ one, serials });
  }
  return standing.flatMap(({ one }) => {
    const { code, title, noaa_scale, event_time } = one;
    const end = isWatch(one) ? endOfWatch(one) : endOfWarning(one);
    if ((end || event_time + DAY) <= now) return [];
    const [kind, until] = [isWatch(one) ? "WATCH" : "WARNING", end ? formatTime(end) : null];
    return [{
      kind,
      code: code ?? "",
      title: title ?? "",
      noaa_scale,
      issued_at: formatTime(event_time),
      until,
    }];
  });
}
