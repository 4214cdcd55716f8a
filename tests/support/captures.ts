// Recorded replies belong to their services, so they are not in the project. HELIOS_CAPTURES names
// their folder.
const folder = Deno.env.get("HELIOS_CAPTURES");

export function captureTest(name, fn) {
  Deno.test({ name, ignore: !folder, fn });
}

export const capture = (path) => Deno.readFileSync(`${folder}/${path}`);
export const captureText = (path) => new TextDecoder().decode(capture(path));
