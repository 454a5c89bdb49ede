import type { Attributes } from '../../lib/spans/model/types.js';
import type { PageData, Pairs, Text } from './data.js';

const FIRST_HUE = 205;
/** Steps of the golden angle keep services apart. */
const HUE_STEP = -137.5;
/** Once the hues grow close, the lightness changes. */
const HUES_PER_LIGHTNESS = 6;
const LIGHTNESSES = [0.66, 0.52, 0.78];

/** What rows share is stored once, and rows refer to it by number. */
export class Tables {
  readonly #texts = new Map<string, number>();
  /** By their JSON, since a file repeats a resource on each line. */
  readonly #resources = new Map<string, number>();
  readonly #services = new Map<Text, number>();

  text(text: string): Text {
    return indexIn(this.#texts, text);
  }

  pairs(attributes: Readonly<Attributes> = {}): Pairs | undefined {
    return mapIfAny(Object.entries(attributes), ([key, value]) => [
      this.text(key),
      this.text(typeof value === 'object' ? JSON.stringify(value) : String(value)),
    ]);
  }

  resource(attributes: Readonly<Attributes> | undefined): number | undefined {
    const pairs = this.pairs(attributes);
    return pairs && indexIn(this.#resources, JSON.stringify(pairs));
  }

  service(name: string): Text {
    const text = this.text(name);
    indexIn(this.#services, text);
    return text;
  }

  colour(service: string): string {
    return colourAt(indexIn(this.#services, this.text(service)));
  }

  get texts(): Iterable<string> {
    return this.#texts.keys();
  }

  /** Each as JSON. */
  get resources(): Iterable<string> {
    return this.#resources.keys();
  }

  get colours(): PageData['colours'] {
    return Object.fromEntries(Array.from(this.#services, ([service, index]) => [service, colourAt(index)]));
  }
}

/** An empty list takes no room in the page. */
export function mapIfAny<From, To>(list: readonly From[] | undefined, map: (item: From) => To): To[] | undefined {
  return list?.length ? list.map(map) : undefined;
}

function indexIn<Key>(table: Map<Key, number>, key: Key): number {
  const index = table.get(key) ?? table.size;
  if (index === table.size) table.set(key, index);
  return index;
}

function colourAt(index: number): string {
  const lightness = LIGHTNESSES[Math.floor(index / HUES_PER_LIGHTNESS) % LIGHTNESSES.length];
  return `oklch(${lightness} 0.14 ${(FIRST_HUE + index * HUE_STEP) % 360})`;
}
