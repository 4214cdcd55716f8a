// The words by which people mark a cell or a line as no part of a table. helios writes such a text
// in quotes, and then reads it back as the text that it is.

/** No value, even among texts. */
export const NOTHING = /^([-–—−]*|#?n\/a|n\.a\.?)$/i;
export const FOOTNOTE =
  /^(\*|†|©|(source|note|credit|data from|generated|exported|downloaded|updated|end of)s?\b)/i;
export const SUMMARY = /^(grand )?(totals?|sum|mean|average|avg|summe|gesamt)\b:?$/i;

/** Whether a text would be read as something else, or lose its blanks, if it had no quotes. */
export function looksLikeMark(text: string): boolean {
  return /^(\s|#|%|\/\/)|\s$/.test(text) || NOTHING.test(text) || SUMMARY.test(text) ||
    (FOOTNOTE.test(text) && /^\W|[: ]/.test(text));
}
