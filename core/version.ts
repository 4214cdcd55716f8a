/** The version of helios, as sent in the User-Agent and written in receipts. */
export const VERSION = "0.2.0";

const OLDEST_DENO = [2, 9];

/** What is wrong with a version of Deno, if it is older than helios supports. */
export function runtimeProblem(
  version = Deno.version.deno,
): { message: string; hint: string } | undefined {
  const [major, minor] = version.split(".").map(Number);
  if (!((major - OLDEST_DENO[0] || minor - OLDEST_DENO[1]) < 0)) return undefined;
  return {
    message: `helios needs Deno ${OLDEST_DENO.join(".")} or later, and this is Deno ${version}`,
    hint: "run deno upgrade, or write npx -y deno@latest for deno",
  };
}
