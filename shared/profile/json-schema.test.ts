import { expect, test } from 'vitest';
import reference from '../../docs/profile.md?raw';
import committed from '../../resources/profile.schema.json' with { type: 'json' };
import { profileJsonSchema } from './json-schema.ts';

function fieldsIn(schema) {
  if (!(schema instanceof Object)) return [];
  return [...Object.keys(schema.properties ?? {}), ...Object.values(schema).flatMap(fieldsIn)];
}

test('the committed schema is current', () => {
  expect(committed, 'Run: npm run schema').toEqual(profileJsonSchema());
});

test('the schema requires only fields that have no default', () => {
  expect(committed).toMatchObject({ required: ['version', 'name'], additionalProperties: false });
});

test('docs/profile.md describes every field', () => {
  const fields = fieldsIn(profileJsonSchema());
  expect(fields).toContain('tokenUrl');
  expect(fields.filter((field) => !reference.includes(`${field}\` `))).toEqual([]);
});
