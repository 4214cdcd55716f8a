// Nothing else imports the font's package, and this is what makes Deno install and embed it.
import "dejavu-fonts-ttf/package.json" with { type: "json" };

// Publishing rewrites a package's name in `import.meta.resolve` only where it is not inside another
// call.
const FONT = import.meta.resolve("dejavu-fonts-ttf/ttf/DejaVuSans.ttf");

/** DejaVu Sans, which comes with helios, so that the machine needs no font. */
export function font(): Uint8Array {
  return Deno.readFileSync(new URL(FONT));
}
