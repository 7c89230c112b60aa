import { revocationReasons } from '../../shared/model/enrollment.ts';

/** Payloads that every channel must reject. */
export const INVALID_PAYLOADS = [null, 7, 'text', [], { unasked: true }, { constructor: {} }];

const OTHERS = [true, false, 1, '0', new Uint8Array(), ...Object.keys(revocationReasons)];

/**
 * Generates payloads that match a channel's schema, with each of `texts` wherever text fits. Each
 * is made twice, the second time with the `known` field values, so that it gets past look-ups.
 */
export function payloadsFor(schema, texts, known) {
  const made = texts.flatMap((text, turn) =>
    [{}, known].map((real) => fill(schema, { text, turn, real, choices: 0 })),
  );
  const distinct = new Map(made.map((payload) => [JSON.stringify(payload), payload]));
  return [...distinct.values()].filter((payload) => schema.safeParse(payload).success);
}

function fill(schema, state, name) {
  const { text, turn, real } = state;
  const fits = (value) => schema.safeParse(value).success;
  // Each choice cycles at a different rate, so that different combinations occur.
  const pick = (options) => options[(turn >> state.choices++) % options.length];
  if (name in real && fits(real[name])) return real[name];
  const { def } = schema;
  switch (def.type) {
    case 'undefined':
      return undefined;
    case 'object':
      return Object.fromEntries(
        Object.entries(def.shape).map(([key, field]) => [key, fill(field, state, key)]),
      );
    case 'optional':
      return fill(def.innerType, state, name);
    case 'array':
      return [fill(def.element, state)];
    case 'tuple':
      return def.items.map((item) => fill(item, state));
    case 'record':
      return { endpoint: fill(def.valueType, state) };
    case 'union':
      return fill(pick(def.options), state, name);
    case 'enum':
      return pick(schema.options);
    case 'literal':
      return def.values[0];
    default:
      return [text, new TextEncoder().encode(text)].find(fits) ?? pick(OTHERS.filter(fits));
  }
}
