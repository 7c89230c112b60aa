import { once } from 'node:events';
import http from 'node:http';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Dialler } from '../../platform/network/dialler.ts';
import { checkedEndpoint, parseBucketAddress } from './address.ts';
import { Agents } from './agents.ts';
import { partSize } from './bucket-upload.ts';
import { MIB } from './bucket.ts';
import { explainResponse } from './explain.ts';

describe('an address', () => {
  test.each([
    ['s3://lake', 's3://lake', ''],
    [' S3://lake// ', 's3://lake', ''],
    ['gs://lake/a//b c/', 'gs://lake/a/b c', 'a/b c/'],
  ])('%j is normalised', (typed, text, prefix) => {
    expect(parseBucketAddress(typed)).toEqual({ text, bucket: 'lake', prefix });
  });

  test.each([
    's3://',
    's3://key:s3cret@lake',
    's3://lake/a/../b',
    'azure://lake/a?sig=s3cret',
    'gs://lake/a\nb',
    `s3://lake/${'é'.repeat(128)}`,
  ])('%j is refused without being quoted', (typed) => {
    expect(() => parseBucketAddress(typed)).toThrow(
      expect.objectContaining({
        code: 'destination.invalid',
        message: expect.not.stringContaining('s3cret'),
      }),
    );
  });
});

test('an endpoint is https or on this machine, and holds no secret', () => {
  expect(checkedEndpoint('store.example:9000/')).toBe('https://store.example:9000');
  expect(checkedEndpoint('http://localhost:9000')).toBe('http://localhost:9000');
  expect(() => checkedEndpoint('http://store.example')).toThrow('not a secure address');
  expect(() => checkedEndpoint('https://a:b@store.example')).toThrow('not a plain web address');
});

test('plain HTTP to another machine is refused before anything is dialled', async () => {
  const dialled = [];
  const dialler = new Dialler({ trust: [] });
  dialler.connect = (endpoint) => Promise.reject(new Error(`Dialled ${dialled.push(endpoint)}`));
  const agents = new Agents(dialler);
  const [error] = await once(http.get('http://store.example/', { agent: agents.http }), 'error');
  expect([agents.failureBehind(error)?.code, dialled]).toEqual(['network.plaintext', []]);
});

describe('part size', () => {
  const s3 = { minPartBytes: 8 * MIB, maxParts: 10_000 };
  const partsFor = (length, stated) => {
    let index = 0;
    for (let offset = 0; offset < length; index++) offset += partSize(s3, index, offset, stated);
    return index;
  };

  test('a file of up to 5 TB fits in 10,000 parts, whether or not its size was stated', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 5e12 }), fc.boolean(), (length, sized) => {
        expect(partsFor(length, sized ? length : undefined)).toBeLessThanOrEqual(10_000);
      }),
      { seed: 1, numRuns: 50 },
    );
  });

  test('it is the smallest up to 80 GB, and always where parts are unlimited', () => {
    expect(partSize(s3, 9000, 79e9, 80e9)).toBe(8 * MIB);
    expect(partSize({ ...s3, maxParts: Infinity }, 600_000, 5e12)).toBe(8 * MIB);
  });
});

const writing = { action: 'write', permission: 's3:PutObject' };

test('a denial names the permission, whatever the file is called', () => {
  const message = 'No policy allows this on arn:aws:s3:::lake/throttle-valves.csv';
  const response = { status: 403, code: 'AccessDenied', message };
  expect(explainResponse(response, 's3://lake', writing).toJSON()).toMatchObject({
    code: 'destination.denied',
    message: 'These credentials may not write to s3://lake. That needs s3:PutObject.',
  });
});

test.each([
  [
    'kms:GenerateDataKey on resource: arn:aws:kms:eu-west-2:1:key/a because no identity-based policy allows the kms:GenerateDataKey action',
    'use the KMS key of s3://lake. That needs kms:GenerateDataKey.',
  ],
  [
    'kms:Decrypt on resource: arn:aws:kms:eu-west-2:1:key/a with an explicit deny in a resource-based policy',
    'use the KMS key of s3://lake: a resource-based policy explicitly denies kms:Decrypt.',
  ],
  [
    `s3:PutObject on resource: "${'token has expired '.repeat(56)}" with an explicit deny in a service control policy`,
    'write to s3://lake: a service control policy explicitly denies s3:PutObject.',
  ],
  [
    's3:GetObjectTagging on resource: "a" because no VPC endpoint policy allows the action',
    'write to s3://lake. That needs s3:GetObjectTagging, which no VPC endpoint policy allows.',
  ],
])("Amazon's reason %# for a denial is passed on", (reason, words) => {
  const message = `User: mira is not authorized to perform: ${reason}`;
  const failure = explainResponse(
    { status: 403, code: 'AccessDenied', message },
    's3://lake',
    writing,
  );
  expect(failure.message).toBe(`These credentials may not ${words}`);
});

test.each([
  [400, 'KMS.DisabledException', 'The key is disabled.', 'bucket.encryption'],
  [400, 'KMS.ThrottlingException', 'Rate exceeded', 'bucket.throttled'],
  [403, 'KeyVaultEncryptionKeyNotFound', 'The key vault key is not found.', 'bucket.encryption'],
  [403, 'forbidden', 'Permission denied on Cloud KMS key.', 'bucket.encryption'],
  [
    501,
    'NotImplemented',
    "Header 'x-amz-server-side-encryption' not implemented",
    'bucket.encryption',
  ],
  [400, 'EntityTooSmall', 'Your proposed upload is too small.', 'bucket.refused'],
  [400, 'InvalidPart', 'One or more of the parts could not be found.', 'bucket.upload-lost'],
])('%i %s is told from a missing permission', (status, code, message, expected) => {
  expect(explainResponse({ status, code, message }, 's3://lake', writing).code).toBe(expected);
});

test('details never hold the query of an address', () => {
  const response = { status: 400, message: 'Bad request to https://a.example/b?sig=s3cret today' };
  expect(explainResponse(response, 'azure://b', writing).toJSON()).toMatchObject({
    code: 'bucket.refused',
    details: '400 : Bad request to https://a.example/b today',
  });
});
