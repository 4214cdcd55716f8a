// Quantities that several sources give, so that each has one name, one unit and one spelling.

/** Kp in exact thirds, to three decimals: SWPC's 8.67, GFZ's 8.667 and OMNI's 8.7 are all 8.667. */
export function kpInThirds(kp: number): number {
  return Math.round(Math.round(kp * 3) / 3 * 1000) / 1000;
}

/** The peak flux in W/m² that a flare class such as `X8.7` stands for. */
export function flareFlux(classType: string): number | null {
  const [, letter, factor] = classType.trim().toUpperCase().match(/^([ABCMX]) ?(\d+(?:\.\d+)?)?\+?$/) ?? [];
  return letter ? Number(`${factor ?? 1}e${"ABCMX".indexOf(letter) - 8}`) : null;
}
