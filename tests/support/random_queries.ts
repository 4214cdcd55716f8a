import { idOf, TIMES } from "./timeline.ts";
import { at } from "./world.ts";

/**
 * Writes a query by a list of random numbers. Every relation has the columns `event_time` and `v`.
 */
export function queryFrom(numbers) {
  let [used, aliases] = [0, 0];
  const number = (below) => numbers[used++ % numbers.length] % below;
  const one = (...choices) => {
    const choice = choices[number(choices.length)];
    return typeof choice === "function" ? choice() : choice;
  };
  const day = () => new Date(at("2024-02-25") + number(45) * 864e5).toISOString().slice(0, 10);
  const moment = () =>
    one(day, day, "2024-03-01", () => `${day()} ${10 + number(12)}:${one("00", "00", "30")}`);
  const time = () =>
    one(
      () => `'${moment()}'`,
      () => `timestamp '${moment()}'`,
      () => `date '${day()}'`,
      () => `'${day()} 05:00:00+03'::timestamptz`,
    );
  const length = () =>
    one(
      () => `interval ${number(9)} day`,
      () => `interval '${number(60)} hours'`,
      "interval 1 month",
    );
  const operator = () => one("<", "<=", "=", ">", ">=", ">=", "<");
  const mapped = (t) =>
    one(
      t,
      t,
      t,
      `${t}::date`,
      () => `(${t} ${one("+", "-")} ${length()})`,
      () => `date_trunc('${one("hour", "day", "week", "month", "quarter")}', ${t})`,
      () => `time_bucket(interval ${one("6 hour", "5 hour", "27 day", "2 month")}, ${t})`,
      () => `(${t}::date + ${number(4)})`,
      () => `(${t} - ${length()})::date`,
    );
  const bound = (t) =>
    one(
      () => `${mapped(t)} ${operator()} ${time()}`,
      () => `${time()} ${operator()} ${mapped(t)}`,
      () => `${mapped(t)} between ${time()} and ${time()}`,
      () => `${mapped(t)} between '2024-02-28' and ${time()}`,
      () => `${mapped(t)} between '2024-02-28' and ${time()}`,
      () => `${mapped(t)} in (${time()}, ${time()})`,
      () => `year(${t}) ${operator()} 2024 and month(${t}) ${operator()} 3`,
      () => `strftime(${mapped(t)}, '%Y-%m-%d') ${one("=", "=", "<", "<>")} '${day()}'`,
      () => `strftime(${t}, '%m-%d %H') between '03-0${1 + number(5)} 07' and '03-07 11'`,
      () => `epoch(${t}) between 1709200000 and ${1709200000 + 40000 * number(40)}`,
      () => `(${t}::timestamp at time zone 'UTC' at time zone 'Asia/Tokyo')::date = '${day()}'`,
      () => `coalesce(dayofyear(${t}), ${one(0, 65)}) in (61, 65)`,
      () => `${t}::varchar like '2024-03-0${one("", 2)}%'`,
      () => `hour(${t}) = ${number(3)}`,
    );
  const matching = (a, b) =>
    one(
      () => `${mapped(a)} = ${mapped(b)}`,
      () => `${a} = ${b}`,
      () => `${mapped(a)} between ${b} - ${length()} and ${b} + ${length()}`,
      () => `${b} between ${a} - ${length()} and ${mapped(a)}`,
      () => `abs(date_diff('${one("hour", "day")}', ${a}, ${b})) ${one("<", "<=")} 3`,
      () => `${a} - ${b} between interval '-5 hours' and ${length()}`,
      () => `${a}::date = coalesce(${b}::date, date '${day()}')`,
      () => `round(epoch(${a}::timestamp - ${b}::timestamp) / 3600) between -3 and 30`,
    );
  const condition = (names, depth) => {
    const name = one(...names);
    const t = `${name}.event_time`;
    const inner = () => condition(names, depth - 1);
    const other = `s${++aliases}`;
    return one(
      () => bound(t),
      () => bound(t),
      () => bound(t),
      () => `${name}.v ${one("< 50", "> 20", "is null")}`,
      ...depth <= 0 ? [] : [
        () => `(${inner()} and ${inner()})`,
        () => `(${inner()} and ${inner()})`,
        () => `(${inner()} or ${inner()})`,
        () => `not (${inner()})`,
        () =>
          `${one("", "", "not")} exists (from ${relation(0)} ${other} where ${
            matching(t, `${other}.event_time`)
          })`,
        () =>
          `${t}::date ${one("", "", "not")} in (select event_time::date from ${
            relation(depth - 1)
          })`,
        () => `${t} >= (select ${one("min", "max")}(event_time) from ${relation(depth - 1)})`,
      ],
    );
  };
  const events = () => `(values (timestamp '${moment()}', 7), ('${moment()}', 70), (null, 1))`;
  const id = () => `'${idOf(TIMES.p[20 + number(20)])}'`;
  const relation = (depth) =>
    one(
      "lab.h",
      "lab.m",
      "lab.e",
      "lab.h",
      () => `(select event_time, v from lab.p where ${bound("peak")})`,
      "(select peak as event_time, v from lab.p)",
      () =>
        `(select event_time, v from lab.p where id ${
          one(() => `like '${day().slice(0, 7)}%'`, () => `in (${id()}, ${id()})`)
        })`,
      () => `(select event_time, v from lab.p where ${id()} in links)`,
      () =>
        `(select c.event_time, c.v from lab.p g${
          one(
            ", unnest(g.links) l(link) join lab.p c on c.id = link",
            " join lab.p c on list_contains(g.links, c.id)",
            " join lab.p c on g.id = any(c.links)",
          )
        } where ${bound("g.event_time")})`,
      () =>
        `(select event_time, v from lab.s ${
          one("", "where site = 'b'", "where site in ('a', 'c')")
        })`,
      () => `(from ${events()} _(event_time, v))`,
      ...depth > 0 ? Array(5).fill(() => `(${select(depth - 1)})`) : [],
    );
  const frame = () =>
    one(
      () =>
        `order by event_time ${one("", "desc")} range between ${length()} preceding and ${
          one("current row", () => `${length()} following`)
        }`,
      () => `order by event_time::date range ${length()} preceding`,
      () => `partition by ${mapped("event_time")}`,
      "order by event_time rows 30 preceding",
      "order by event_time",
    );

  function select(depth) {
    const [a, b] = [`a${++aliases}`, `b${aliases}`];
    const where = (...names) => one("", ...Array(3).fill(() => `where ${condition(names, 1)}`));
    const from = () => `from ${relation(depth)} ${a}`;
    const kind = () => one("", "", "left", "right", "full");
    const both = `${a}.v + coalesce(${b}.v, 500) as v`;
    const unique = () => `(select event_time, min(v) as v from ${relation(depth)} group by 1)`;
    const joined = () =>
      `select ${one(a, b)}.event_time, ${both} ${from()} ${kind()} join ${relation(depth)} ${b}
      on ${matching(`${a}.event_time`, `${b}.event_time`)} ${
        one("", () => `and ${condition([a, b], 0)}`)
      } ${where(a, b)}`;
    /** An outer join around another join, with conditions that its missing rows meet. */
    const nested = () => {
      const c = `c${++aliases}`;
      const list = () => `(from ${events()} _(event_time, v))`;
      const inner = `(${one(list, list, () => relation(0))} ${b} ${kind()} join ${
        relation(0)
      } ${c} on ${matching(`${c}.event_time`, `${b}.event_time`)})`;
      const [outer, on] = [
        `${one(list, () => relation(0))} ${a}`,
        `on ${one(`${a}.v = ${b}.v`, `${a}.v < ${b}.v`, `${a}.v = ${c}.v`)}`,
      ];
      const sides = one(
        `${outer} left join ${inner}`,
        `${inner} right join ${outer}`,
        `${outer} full join ${inner}`,
      );
      const test = one(
        `${b}.v is null`,
        `${c}.v is null`,
        `coalesce(${b}.v, 0) < 10`,
        () => condition([a, b, c], 0),
      );
      return `select ${a}.event_time, ${both} from ${sides} ${on} where ${test}`;
    };
    return one(
      () => `select * ${from()} ${where(a)}`,
      () => `select ${mapped("event_time")} as event_time, v ${from()} ${where(a)}`,
      () =>
        `select ${mapped("event_time")} as event_time, sum(v) as v ${from()} ${
          where(a)
        } group by all`,
      () =>
        `select event_time, sum(v) as v ${from()} group by ${
          one("event_time", "rollup (event_time)")
        } having ${bound("event_time")}`,
      () =>
        `select event_time, sum(v) over (${frame()}) as v from ${one("lab.h", "lab.m", unique)} ${
          one("", () => `qualify ${bound("event_time")}`)
        }`,
      () =>
        `select event_time, ${one("lag", "lead")}(v, 30) over (order by event_time) as v from ${
          one("lab.h", "lab.m")
        }`,
      () =>
        `select distinct on (${
          one("event_time::date", "v")
        }) event_time, v ${from()} order by v, event_time`,
      () => `select * ${from()} ${where(a)} order by v, event_time limit 5`,
      () =>
        `select event_time, v from ${relation(depth)} ${
          one("union all", "union", "except", "union all by name")
        } select event_time, v from ${relation(depth)}`,
      () =>
        `with c${a} as (from ${relation(depth)}) from c${a} ${a} ${
          where(a)
        } union all from c${a} ${b} ${where(b)}`,
      joined,
      joined,
      nested,
      nested,
      () =>
        `with j${a} as (select date_diff('hour', ${a}.event_time, ${b}.event_time) as lag, ${b}.event_time, ${b}.v
        from (from ${events()} _(event_time, v)) ${a}, ${relation(0)} ${b})
        select ${
          one("event_time, v", "min(event_time) as event_time, sum(v) as v")
        } from j${a} where lag between ${-number(9)} and ${number(48)}`,
      () =>
        `select ${b}.event_time, ${both} from range(${-number(9)}, ${number(30)}, 5) _${a}(lag), ${
          relation(0)
        } ${a}
        join ${relation(0)} ${b} on ${a}.event_time = ${b}.event_time ${
          one("-", "+")
        } to_hours(lag) ${where(a, b)}`,
      () =>
        `select ${a}.event_time, ${both} from (from ${events()} _(event_time, v)) ${a} ${kind()} join
        (select *, strftime(event_time, '%m-%d') as md from ${unique()}) ${b}
        on ${a}.v < ${b}.v where ${
          one("md = '03-02'", "md is null", "coalesce(md, '03-02') = '03-02'")
        }`,
      () =>
        `select * from ${one("lab.h", "lab.m", "lab.e")} ${a} ${
          where(a)
        } order by event_time desc limit ${number(40)}`,
      () =>
        `select event_time, ${both} ${from()} ${kind()} join ${
          relation(depth)
        } ${b} using (event_time) ${one("", () => `where ${bound("event_time")}`)}`,
      () =>
        `select ${a}.* ${from()} ${one("semi", "anti")} join ${relation(depth)} ${b} on ${
          matching(`${a}.event_time`, `${b}.event_time`)
        } ${where(a)}`,
      () =>
        `select ${one(a, a, b)}.event_time, ${both} ${from()} asof ${one("", "left")} join ${
          one("lab.h", "lab.m", "lab.e", "(from lab.h where v > 98)", unique)
        } ${b}
        on ${a}.event_time ${one(">=", ">", "<=", "<")} ${b}.event_time ${where(a, b)}`,
      () =>
        `select event_time, (select sum(v) from ${relation(0)} ${b} where ${
          matching(`${b}.event_time`, `${a}.event_time`)
        }) as v ${from()} ${where(a)}`,
    );
  }
  return `from (${select(1)}) r ${
    one("", ...Array(4).fill(() => `where ${bound("r.event_time")}`))
  }`;
}
