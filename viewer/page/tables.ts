import type { Attributes } from '../../lib/spans/model/parts.js';
import { printable } from '../../lib/support/printable.js';
import type { PageData, Pairs, Text } from './data.js';

/** Most texts of a large trace occur once. One that is forgotten and comes again is only stored again. */
const MAX_REMEMBERED = 2000;

const FIRST_HUE = 205;
/** Steps of the golden angle keep services apart. */
const HUE_STEP = -137.5;
/** Once the hues grow close, the lightness changes. */
const HUES_PER_LIGHTNESS = 6;
const LIGHTNESSES = [0.66, 0.52, 0.78];

interface Service {
  readonly text: Text;
  readonly colour: string;
}

/** Holds what rows share, so that they can refer to it by number. */
export class Tables {
  #texts = new Map<string, Text>();
  readonly #newTexts: string[] = [];
  #textCount = 0;
  /** By their JSON, since a file repeats a resource on each line. */
  readonly #resources = new Map<string, number>();
  readonly #services = new Map<string, Service>();

  text(text: string): Text {
    const known = this.#texts.get(text);
    if (known !== undefined) return known;
    if (this.#texts.size === MAX_REMEMBERED) this.#texts = new Map();
    this.#texts.set(text, this.#textCount);
    this.#newTexts.push(printable(text, '\n\t'));
    return this.#textCount++;
  }

  takeNewTexts(): string[] {
    return this.#newTexts.splice(0);
  }

  pairs(attributes: Readonly<Attributes> = {}): Pairs | undefined {
    return mapIfAny(Object.entries(attributes), ([key, value]) => [
      this.text(key),
      this.text(typeof value === 'object' ? JSON.stringify(value) : String(value)),
    ]);
  }

  resource(attributes: Readonly<Attributes> | undefined): number | undefined {
    const json = JSON.stringify(this.pairs(attributes));
    if (json !== undefined && !this.#resources.has(json)) this.#resources.set(json, this.#resources.size);
    return this.#resources.get(json);
  }

  /** A service has one number throughout. */
  service(name: string): Service {
    const service = this.#services.get(name) ?? { text: this.text(name), colour: colourAt(this.#services.size) };
    this.#services.set(name, service);
    return service;
  }

  get resources(): PageData['resources'] {
    return Array.from(this.#resources.keys(), (json) => JSON.parse(json));
  }

  get colours(): PageData['colours'] {
    return Object.fromEntries(Array.from(this.#services.values(), ({ text, colour }) => [text, colour]));
  }
}

/** An empty list takes no room in the page. */
export function mapIfAny<From, To>(list: readonly From[] | undefined, map: (item: From) => To): To[] | undefined {
  return list?.length ? list.map(map) : undefined;
}

function colourAt(index: number): string {
  const lightness = LIGHTNESSES[Math.floor(index / HUES_PER_LIGHTNESS) % LIGHTNESSES.length];
  return `oklch(${lightness} 0.14 ${(FIRST_HUE + index * HUE_STEP) % 360})`;
}
