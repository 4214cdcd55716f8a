// XML as a stream of elements. The parser reads no DTD, so no entity can bring in a file or grow
// without bound.
import { Parser } from "saxen";
import { messageOf, unreadable } from "../core/errors.ts";

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Names come without the prefix of their namespace. */
export interface XmlHandler {
  open?(name: string, attributes: Attributes): void;
  /** `text` is what stands between the tag before and this one. */
  close?(name: string, text: string): void;
}

type Decode = (text: string) => string;

export function readXml(xml: string, handler: XmlHandler): void {
  const parser = new Parser();
  const local = (name: string) => name.slice(name.indexOf(":") + 1);
  let text = "";
  let depth = 0;
  parser.on("openTag", (name: string, read: () => Record<string, string>, decode: Decode) => {
    const attributes: Record<string, string> = {};
    for (const [key, value] of Object.entries(read() || {})) attributes[local(key)] = decode(value);
    text = "";
    depth++;
    handler.open?.(local(name), attributes);
  });
  parser.on("closeTag", (name: string) => {
    depth--;
    handler.close?.(local(name), text);
    text = "";
  });
  parser.on("text", (part: string, decode: Decode) => void (text += decode(part)));
  parser.on("cdata", (part: string) => void (text += part));
  parser.on("error", (error: unknown) => {
    throw unreadable(`its XML is damaged or cut off: ${messageOf(error)}`);
  });
  if (/<!ENTITY/.test(xml)) {
    throw unreadable("its XML declares entities, which helios does not read");
  }
  parser.parse(xml.replace(/\r\n?/g, "\n"));
  if (depth > 0) throw unreadable("its XML is cut off");
}
