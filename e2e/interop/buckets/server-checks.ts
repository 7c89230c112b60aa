import { createHash } from 'node:crypto';
import { AwsClient } from 'aws4fetch';
import { expect } from 'vitest';

// Checks the behaviour documented for each server in ../servers/. The bucket tests rely on it.

const WRONG_MD5 = createHash('md5').update('something else').digest('base64');
const statusOf = async (reply) => (await reply).status;

export async function checkSeaweedfs({ createBucket, url, signed, reader }) {
  await createBucket('own');
  const absent = { 'if-none-match': '*' };
  const put = (path, headers = {}) => statusOf(signed(path, { method: 'PUT', body: 'a', headers }));
  const putAs = (credentials) =>
    statusOf(
      new AwsClient({ ...credentials, service: 's3' }).fetch(`${url}/own/x`, {
        method: 'PUT',
        body: 'a',
      }),
    );
  async function multipart(path) {
    const begun = await (await signed(`${path}?uploads`, { method: 'POST' })).text();
    const upload = `${path}?uploadId=${/<UploadId>(.+?)</.exec(begun)[1]}`;
    const part = await signed(`${upload}&partNumber=1`, { method: 'PUT', body: 'b' });
    const body = `<CompleteMultipartUpload><Part><PartNumber>1</PartNumber><ETag>${part.headers.get('etag')}</ETag></Part></CompleteMultipartUpload>`;
    return statusOf(signed(upload, { method: 'POST', body, headers: absent }));
  }
  const race = async (write) => (await Promise.all([1, 2, 3, 4].map(write))).sort();

  expect({
    put: await race(() => put('/own/a', absent)),
    multipart: await race(() => multipart('/own/b')),
    ifMatch: await put('/own/a', { 'if-match': '"0"' }),
    md5: await put('/own/c', { 'content-md5': WRONG_MD5 }),
    crc32: await put('/own/d', { 'x-amz-checksum-crc32': 'AAAAAA==' }),
    belowAnObject: await put('/own/a/b'),
    noBucket: await put('/missing/a'),
    wrongSecret: await putAs({ ...reader, secretAccessKey: 'wrong' }),
    readOnly: await putAs(reader),
    unsigned: await statusOf(fetch(`${url}/own/a`)),
    otherRegion: await statusOf(signed('/own/a', { aws: { region: 'eu-west-2' } })),
  }).toEqual({
    put: [200, 412, 412, 412],
    multipart: [200, 412, 412, 412],
    ifMatch: 412,
    md5: 400,
    crc32: 400,
    belowAnObject: 200,
    noBucket: 404,
    wrongSecret: 403,
    readOnly: 403,
    unsigned: 403,
    otherRegion: 200,
  });
}

export async function checkAzurite({ createBucket, url, sas }) {
  await createBucket('own');
  const absent = { 'if-none-match': '*' };
  const put = (path, headers = {}, query = sas, body = 'a') =>
    statusOf(
      fetch(`${url}${path}?${query}`, {
        method: 'PUT',
        body,
        headers: {
          ...(!query.startsWith('comp=') && { 'x-ms-blob-type': 'BlockBlob' }),
          ...headers,
        },
      }),
    );
  const block = (path, headers?) => put(path, headers, `comp=block&blockid=AAAA&${sas}`);
  async function blockList(path) {
    await block(path);
    const list = '<BlockList><Latest>AAAA</Latest></BlockList>';
    return put(path, absent, `comp=blocklist&${sas}`, list);
  }

  expect({
    put: (await Promise.all([1, 2, 3, 4].map(() => put('/own/a', absent)))).sort(),
    blockList: [await blockList('/own/b'), await blockList('/own/b')],
    ifMatch: await put('/own/a', { 'if-match': '"0"' }),
    md5: await put('/own/c', { 'content-md5': WRONG_MD5 }),
    blockMd5: await block('/own/d', { 'content-md5': WRONG_MD5 }),
    noContainer: await put('/missing/a'),
    wrongSignature: await put('/own/e', {}, sas.replace('sig=', 'sig=A')),
  }).toEqual({
    put: [201, 409, 409, 409],
    blockList: [201, 409],
    ifMatch: 412,
    md5: 400,
    blockMd5: 400,
    noContainer: 404,
    wrongSignature: 403,
  });
}

export async function checkFakeGcs({ createBucket, url }) {
  await createBucket('own');
  const upload = (type, name, init, bucket = 'own') =>
    fetch(
      `${url}/upload/storage/v1/b/${bucket}/o?uploadType=${type}&name=${name}&ifGenerationMatch=0`,
      {
        method: 'POST',
        ...init,
      },
    );
  const media = (name, bucket?) => statusOf(upload('media', name, { body: 'a' }, bucket));
  function multipart(name, metadata = {}) {
    const part = (type, text) => `--x\r\nContent-Type: ${type}\r\n\r\n${text}\r\n`;
    const body = `${part('application/json', JSON.stringify({ name, ...metadata }))}${part('text/plain', 'a')}--x--`;
    const headers = { 'content-type': 'multipart/related; boundary=x' };
    return statusOf(upload('multipart', name, { body, headers }));
  }
  async function resumable(name, meanwhile?, hash = {}) {
    const begun = await upload('resumable', name, { body: '{}' });
    if (!begun.ok) return begun.status;
    await meanwhile?.();
    const headers = { 'content-range': 'bytes 0-0/1', ...hash };
    return statusOf(fetch(begun.headers.get('location'), { method: 'PUT', body: 'b', headers }));
  }
  const compose = (name) =>
    statusOf(
      fetch(`${url}/storage/v1/b/own/o/${name}/compose?ifGenerationMatch=0`, {
        method: 'POST',
        body: JSON.stringify({ sourceObjects: [{ name: 'a' }] }),
      }),
    );

  expect({
    media: [await media('a'), await media('a')],
    multipart: (await Promise.all([1, 2, 3, 4].map(() => multipart('b')))).sort(),
    resumable: [await resumable('c'), await resumable('c')],
    overtaken: await resumable('d', () => media('d')),
    compose: [await compose('e'), await compose('e')],
    md5: await multipart('f', { md5Hash: WRONG_MD5 }),
    crc32c: await multipart('h', { crc32c: 'AAAAAA==' }),
    resumableMd5: await resumable('g', undefined, { 'x-goog-hash': `md5=${WRONG_MD5}` }),
    noBucket: await media('a', 'missing'),
  }).toEqual({
    media: [200, 412],
    multipart: [200, 412, 412, 412],
    resumable: [200, 412],
    overtaken: 412,
    compose: [200, 200],
    md5: 400,
    crc32c: 400,
    resumableMd5: 200,
    noBucket: 404,
  });
}
