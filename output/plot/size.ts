import { usageError } from "../../core/errors.ts";

/** A page in CSS pixels, of which an inch has 96. Type of 11 pixels is then 8 points in print. */
export interface Size {
  readonly width: number;
  readonly height: number;
}

export const PIXELS_AN_INCH = 96;
const UNITS: Record<string, number> = { in: 96, cm: 96 / 2.54, mm: 96 / 25.4, pt: 96 / 72, px: 1 };
const [LEAST, MOST] = [2 * PIXELS_AN_INCH, 30 * PIXELS_AN_INCH];

/** Reads a size such as `7x5in` or `17,5 cm × 12 cm`. */
export function parseSize(text: string): Size {
  const plain = text.toLowerCase().replace(/\s/g, "").replaceAll(",", ".").replace(
    /inch(es)?|"/g,
    "in",
  );
  const [, wide, first, high, second] =
    plain.match(/^(\d*\.?\d+)(in|cm|mm|pt|px)?[x×*](\d*\.?\d+)(in|cm|mm|pt|px)$/) ??
      [];
  if (!wide) {
    throw usageError(`"${text}" is no size`, "give width, height and unit, like 7x5in or 17x12cm");
  }
  const size = {
    width: Number(wide) * UNITS[first ?? second],
    height: Number(high) * UNITS[second],
  };
  if (Object.values(size).some((side) => side < LEAST || side > MOST)) {
    throw usageError(
      `a figure cannot be ${text}`,
      "keep each side between 2 and 30 inches, or 5.1 and 76 cm",
    );
  }
  return size;
}
