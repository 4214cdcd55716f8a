// Functions in SQL for the conversions that are easy to get wrong, and a clock that stands still.
import { AP } from "../core/quantities.ts";
import { formatTime } from "../core/time.ts";
import type { Database } from "./database.ts";
import { quoteText } from "./quoting.ts";
import type { Statement } from "./reading/statement.ts";

export interface SqlFunction {
  name: string;
  /** Each one's name and its units. */
  parameters: Record<string, string>;
  units: string;
  description: string;
  body: string;
}

const CLASS = "'^([ABCMX]) ?(\\d+(?:\\.\\d+)?)?\\+?$'";
const classPart = (group: number) =>
  `nullif(regexp_extract(upper(trim(class)), ${CLASS}, ${group}), '')`;
/**
 * The small step keeps a flux such as 8.7e-4, which a double holds as a little less, in its own
 * class.
 */
const RAISED = "flux::double * (1 + 1e-7)";
const DECADE = `least(-4, greatest(-8, floor(log10(${RAISED}))))::int`;
const KP_TEXT = "lower(trim(kp::varchar))";
const KP_DIGIT = `try_cast(${KP_TEXT}[1] as double)`;
const THIRDS = "round(kp::double * 3)::int";

export const FUNCTIONS: readonly SqlFunction[] = [
  {
    name: "flare_flux",
    parameters: { class: "" },
    units: "W/m²",
    description: "The 0.1-0.8 nm flux of a class such as 'X8.7'",
    body: `(coalesce(${classPart(2)}, '1') || 'e' || (strpos('ABCMX', ${
      classPart(1)
    }) - 9))::double`,
  },
  {
    name: "flare_class",
    parameters: { flux: "W/m²" },
    units: "",
    description: "A flux's class, cut off and not rounded, as NOAA does: 8.688e-4 is X8.6",
    body: `case when flux > 0 and isfinite(flux::double) then
      'ABCMX'[${DECADE} + 9] || printf('%.1f', floor(${RAISED} / pow(10, ${DECADE} - 1)) / 10) end`,
  },
  {
    name: "kp_value",
    parameters: { kp: "" },
    units: "",
    description: "The number of a Kp such as '8-', '8o' or '8+'. A number stays as it is.",
    body: `case when regexp_full_match(${KP_TEXT}, '[1-9][-−–m]') then round(${KP_DIGIT} - 1 / 3, 3)
      when regexp_full_match(${KP_TEXT}, '[0-8][+p]') then round(${KP_DIGIT} + 1 / 3, 3)
      when regexp_full_match(${KP_TEXT}, '[0-9][oz°]') then ${KP_DIGIT}
      when regexp_full_match(${KP_TEXT}, '[0-8]([.,][0-9]+)?|9([.,]0+)?') then try_cast(replace(${KP_TEXT}, ',', '.') as double) end`,
  },
  {
    name: "kp_to_ap",
    parameters: { kp: "" },
    units: "2 nT",
    description: "The ap of the nearest third of Kp",
    body: `case when kp between 0 and 9.01 then [${AP}][${THIRDS} + 1] end`,
  },
  {
    name: "g_level",
    parameters: { kp: "" },
    units: "",
    description:
      "NOAA's storm level, 0 to 5. A level starts at the minus third, but 9- is still G4.",
    body:
      `case when kp between 0 and 15 then if(${THIRDS} >= 27, 5, least(4, greatest(0, (${THIRDS} + 1) // 3 - 4))) end`,
  },
  {
    name: "flow_pressure",
    parameters: { density: "cm⁻³", speed: "km/s" },
    units: "nPa",
    description: "2e-6 N V², as OMNI has it, which allows for 4% of alpha particles",
    body: "2e-6 * density::double * speed::double * speed::double",
  },
  {
    name: "clock_angle",
    parameters: { by_gsm: "nT", bz_gsm: "nT" },
    units: "deg",
    description: "The field's angle from north towards dusk, -180 to 180",
    body: "case when by_gsm <> 0 or bz_gsm <> 0 then degrees(atan2(by_gsm + 0e0, bz_gsm)) end",
  },
  {
    name: "newell_coupling",
    parameters: { speed: "km/s", by_gsm: "nT", bz_gsm: "nT" },
    units: "(km/s)^(4/3) nT^(2/3)",
    description:
      "V^(4/3) BT^(2/3) |sin(θ/2)|^(8/3), where BT is of By and Bz, and θ is the clock angle",
    body: `pow(abs(speed), 4 / 3) * pow(pow(by_gsm, 2) + pow(bz_gsm, 2), 1 / 3)
      * pow(abs(sin(atan2(by_gsm, bz_gsm) / 2)), 8 / 3)`,
  },
];

/** `flow_pressure(density [cm⁻³], speed [km/s])` */
export function signatureOf({ name, parameters }: SqlFunction): string {
  return `${name}(${
    Object.entries(parameters).map(([own, units]) => units ? `${own} [${units}]` : own).join(", ")
  })`;
}

/** The functions that tell the time, with their types. */
const CLOCKS = {
  now: "timestamptz",
  get_current_timestamp: "timestamptz",
  transaction_timestamp: "timestamptz",
  current_localtimestamp: "timestamp",
  current_date: "date",
  today: "date",
  get_current_time: "timestamptz::timetz",
  current_localtime: "timestamp::time",
};
/** DuckDB turns these into calls of those. */
const CLOCK_WORDS = /^(ago|age|(current_|local)time(stamp)?)$/;

/**
 * Defines the functions that a script calls and does not define itself. From then on `now()` and
 * its kin give one time, so that a bound is the same before a download and after it.
 */
export async function addFunctions(
  database: Database,
  script: readonly Statement[],
  now: number,
): Promise<void> {
  const macros = new Map<string, string>();
  for (const { name, parameters, body } of FUNCTIONS) {
    const isCalled = script.some(({ functions }) => functions.has(name));
    if (isCalled) macros.set(name, `(${Object.keys(parameters)}) as ${body}`);
  }
  const isClock = (name: string) => Object.hasOwn(CLOCKS, name) || CLOCK_WORDS.test(name);
  if (script.some(({ names }) => names.values().some(isClock))) {
    const moment = quoteText(formatTime(now));
    for (const [name, type] of Object.entries(CLOCKS)) macros.set(name, `() as ${moment}::${type}`);
    const age = (later: string) => `system.main.age(${later}, earlier)`;
    macros.set(
      "age",
      `(earlier) as ${age(`${moment}::date`)}, (later, earlier) as ${age("later")}`,
    );
  }
  for (const { definition } of script) {
    if (definition?.kind.endsWith("macro")) macros.delete(definition.name);
  }
  const statements = [...macros].map(([name, rest]) => `create temp macro "${name}"${rest}`);
  if (statements.length > 0) await database.run(statements.join(";"));
}
