// Made-up feeds in SWPC's layouts, ending at a given time.
const stamp = (time) => new Date(time).toISOString().slice(0, 19);

/** The starts of the last `count` whole steps before `now`. */
export function steps(now, step, count) {
  return Array.from({ length: count }, (_, i) => (Math.floor(now / step) - count + i) * step);
}

export const kpFeed = (now, Kp = 2.33) =>
  steps(now, 3 * 36e5, 56).map((time) => ({
    time_tag: stamp(time),
    Kp,
    a_running: 9,
    station_count: 8,
  }));

export const channelFeed = (times, energies) =>
  times.flatMap((time) =>
    energies.map((energy, i) => ({
      time_tag: `${stamp(time)}Z`,
      satellite: 18,
      flux: i + 1,
      energy,
    }))
  );

export const BANDS = ["0.05-0.4nm", "0.1-0.8nm"];
export const PROTONS = [1, 10, 100, 30, 5, 50, 500, 60].map((mev) => `>=${mev} MeV`);

export const windFeed = (times) =>
  times.toReversed().flatMap((time) =>
    [["ACE", false, 1], ["SOLAR1", true, 5]].map(([source, active, value]) => (
      {
        time_tag: stamp(time),
        active,
        source,
        overall_quality: 0,
        proton_speed: 400,
        proton_density: value,
        proton_temperature: 9e4,
        bt: value,
        bx_gsm: 0,
        by_gsm: 0,
        bz_gsm: -value,
      }
    ))
  );

/** Every feed, as on an ordinary day. */
export function ordinaryDay(now, { pathname }) {
  const minutes = steps(now, 6e4, 90), fives = steps(now, 3e5, 30);
  const level = { Scale: "0", MinorProb: null, MajorProb: null, Prob: null };
  const day = (days) => ({
    DateStamp: stamp(now + days * 864e5).slice(0, 10),
    TimeStamp: "00:00:00",
    R: level,
    S: level,
    G: level,
  });
  const feeds = {
    "k-index.json": () => kpFeed(now),
    forecast: () =>
      steps(now + 2.5 * 864e5, 3 * 36e5, 81).map((time) => ({
        time_tag: stamp(time),
        kp: 2,
        observed: "predicted",
      })),
    index_1m: () => minutes.map((time) => ({ time_tag: stamp(time), estimated_kp: 1.67 })),
    dst: () => steps(now, 36e5, 168).map((time) => ({ time_tag: stamp(time), dst: -5 })),
    rtsw: () => windFeed(minutes),
    xrays: () => channelFeed(minutes, BANDS),
    protons: () => channelFeed(fives, PROTONS),
    electrons: () => channelFeed(fives, [">=2 MeV"]),
    magnetometers: () =>
      minutes.map((time) => ({ time_tag: stamp(time), Hp: 80, He: 50, Hn: -1, total: 94 })),
    flares: () => [],
    alerts: () => [{
      product_id: "K04W",
      issue_datetime: stamp(now - 9e8),
      message:
        "Space Weather Message Code: WARK04\r\nSerial Number: 7\r\n\r\nEXTENDED WARNING: K of 4 \nNoaa Scale: G1",
    }],
    scales: () => ({ 0: day(0), 1: day(0), 2: day(1), 3: day(2), "-1": day(-1) }),
    f107: () => [{ time_tag: stamp(now - 6e7), flux: 150 }],
    "solar-cycle": () => [{ "time-tag": stamp(now - 40 * 864e5).slice(0, 7), ssn: 0, "f10.7": -1 }],
  };
  return Object.entries(feeds).find(([name]) => pathname.includes(name))[1]();
}
