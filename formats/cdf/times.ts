// CDF's three kinds of time, as milliseconds since 1970 UTC, to the microsecond. A fill or a pad is
// NaN.
import { CALENDAR } from "../../core/span.ts";
import { DAY } from "../../core/time.ts";

const YEAR_0 = -62_167_219_200_000;
/** TT2000's zero, in microseconds since 1970 on a clock that has had no leap seconds. */
const J2000 = 946_727_967_816_000;
const MJD_1970 = 40_587;

/**
 * The months on whose first day TAI - UTC rose by a second, to 10 and at last to 37. A new leap
 * second is added here.
 */
// deno-fmt-ignore
const LEAPS = [
  "1972-01", "1972-07", "1973-01", "1974-01", "1975-01", "1976-01", "1977-01", "1978-01", "1979-01", "1980-01",
  "1981-07", "1982-07", "1983-07", "1985-07", "1988-01", "1990-01", "1991-01", "1992-07", "1993-07", "1994-07",
  "1996-01", "1997-07", "1999-01", "2006-01", "2009-01", "2012-07", "2015-07", "2017-01",
].map((month, i) => ({ utc: Date.parse(month) * 1000, offset: (10 + i) * 1e6 }));

/**
 * Before 1972 it drifted: from a month on, it was so many seconds on a modified Julian day, and so
 * many more a day.
 */
// deno-fmt-ignore
const DRIFTS: [string, number, number, number][] = [
  ["1960-01", 1.417818, 37300, 0.001296], ["1961-01", 1.422818, 37300, 0.001296], ["1961-08", 1.372818, 37300, 0.001296],
  ["1962-01", 1.845858, 37665, 0.0011232], ["1963-11", 1.945858, 37665, 0.0011232], ["1964-01", 3.24013, 38761, 0.001296],
  ["1964-04", 3.34013, 38761, 0.001296], ["1964-09", 3.44013, 38761, 0.001296], ["1965-01", 3.54013, 38761, 0.001296],
  ["1965-03", 3.64013, 38761, 0.001296], ["1965-07", 3.74013, 38761, 0.001296], ["1965-09", 3.84013, 38761, 0.001296],
  ["1966-01", 4.31317, 39126, 0.002592], ["1968-02", 4.21317, 39126, 0.002592],
];

/** The last leap second that is known here, as a file's header gives it. */
export const LAST_LEAP = 20170101;

function inCalendar(time: number): number {
  return time >= CALENDAR.start && time < CALENDAR.end ? time : NaN;
}

export function fromEpoch(milliseconds: number): number {
  return inCalendar(Math.round((milliseconds + YEAR_0) * 1000) / 1000);
}

export function fromEpoch16(seconds: number, picoseconds: number): number {
  return inCalendar(seconds * 1000 + YEAR_0 + Math.floor(picoseconds / 1e6) / 1000);
}

/**
 * Takes the two halves of its nanoseconds, since a BigInt each would be most of the time of reading
 * a file.
 */
export function fromTt2000(high: number, low: number): number {
  if (high === -(2 ** 31) && low < 4) return NaN;
  const tai = J2000 + high * 4_294_967 + Math.floor((high * 296 + low) / 1000);
  let i = LEAPS.length - 1;
  while (i >= 0 && tai < LEAPS[i].utc + LEAPS[i].offset) i--;
  const utc = tai - (i >= 0 ? LEAPS[i].offset : driftAt(tai / 1000 - driftAt(tai / 1000) / 1000));
  // A leap second is its day's last millisecond, as in HAPI's tables.
  return (i + 1 < LEAPS.length && utc >= LEAPS[i + 1].utc ? LEAPS[i + 1].utc - 1000 : utc) / 1000;
}

/** TAI - UTC in microseconds. NASA's library holds it at its value of noon for the whole day. */
function driftAt(time: number): number {
  const [, seconds = 0, since = 0, rate = 0] =
    DRIFTS.findLast(([month]) => Date.parse(month) <= time) ?? [];
  return Math.floor(
    (seconds + (Math.floor(time / DAY + 1e-10) + MJD_1970 + 0.5 - since) * rate) * 1e6,
  );
}
