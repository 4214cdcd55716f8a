// Text gathered as bytes. A string for each number would be most of the time of a large export.
const encoder = new TextEncoder();
const [MINUS, POINT, ZERO] = encoder.encode("-.0");

export class TextBuffer {
  #bytes = new Uint8Array(1 << 16);
  #length = 0;

  byte(byte: number): void {
    this.#room(1)[this.#length++] = byte;
  }

  text(text: string): void {
    const bytes = this.#room(3 * text.length);
    let [i, at] = [0, this.#length];
    for (let code; i < text.length && (code = text.charCodeAt(i)) < 128; i++) bytes[at++] = code;
    this.#length = i < text.length
      ? at + encoder.encodeInto(text.slice(i), bytes.subarray(at)).written
      : at;
  }

  /**
   * Adds what `String(value)` gives. Most measurements have a few decimals, whose digits are quick
   * to find.
   */
  number(value: number): void {
    const size = Math.abs(value);
    const millionths = Math.round(size * 1e6);
    if (!(size < 1e9) || millionths / 1e6 !== size) return this.text(String(value));
    const bytes = this.#room(18);
    const whole = size | 0;
    let at = this.#length;
    if (value < 0) bytes[at++] = MINUS;
    for (let rest = whole; rest >= 10; rest = rest / 10 | 0) at++;
    let digit = at++;
    for (let rest = whole; rest > 0 || digit === at - 1; rest = rest / 10 | 0) {
      bytes[digit--] = ZERO + rest % 10;
    }
    let fraction = (millionths - whole * 1e6) | 0;
    if (fraction > 0) bytes[at++] = POINT;
    for (; fraction > 0; fraction = fraction % 100_000 * 10) {
      bytes[at++] = ZERO + (fraction / 100_000 | 0);
    }
    this.#length = at;
  }

  /** The bytes so far, which are good until more are added. */
  take(): Uint8Array {
    const bytes = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    return bytes;
  }

  #room(count: number): Uint8Array {
    if (this.#length + count > this.#bytes.length) {
      const larger = new Uint8Array(2 * (this.#length + count));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    return this.#bytes;
  }
}
