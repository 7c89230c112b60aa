import { execFileSync } from 'node:child_process';
import { createCipheriv, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startOrganisation } from '../../demo/organisation.ts';
import { newMachine } from '../support/cli.ts';
import { javaProducer } from './java-producer/server.ts';
import { redis } from './servers/redis.ts';
import { describeWith } from './servers/server.ts';

const AES_KEY = randomBytes(24);

function encrypted(text) {
  const iv = randomBytes(12);
  const cipher = createCipheriv('aes-192-gcm', AES_KEY, iv);
  return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString(
    'base64',
  );
}

// javaProducer is listed only because it installs keytool.
await describeWith([redis, javaProducer], 'moving from the Java consumer', () => {
  let org, server;
  const redisCli = (...words) => execFileSync('redis-cli', ['-p', String(server.port), ...words]);

  beforeAll(async () => {
    org = await startOrganisation({ samples: false });
    server = await redis.start();
    redisCli('ACL', 'SETUSER', 'reader', 'on', '>pass', '~*', '+get');
    const levels = org.addProduct(org.producers.rivers, { topic: 'topic.Levels' });
    for (let n = 0; n < 10; n++) levels.append({ value: `level ${n}` });
    org.addProduct(org.producers.weather, { topic: 'topic.Rain' }).append({ value: 'rain' });
  });
  afterAll(() => Promise.all([server?.stop(), org?.close()]));

  /** A machine with a Java consumer's files, its stores made by OpenSSL and keytool. */
  async function movedMachine(more) {
    const machine = newMachine({ IDP_TOKEN_URL: org.tokens.tokenUrl });
    const { key, chain } = await org.issueIdentity();
    machine.write('me.pem', [key, ...chain].join('\n'));
    machine.write('root.pem', org.authority.root);
    const run = (line) =>
      execFileSync(line.split(' ')[0], line.split(' ').slice(1), {
        cwd: machine.folder,
        stdio: 'pipe',
      });
    run('openssl pkcs12 -export -in me.pem -out client.p12 -passout pass:changeit');
    run(
      'keytool -importcert -noprompt -file root.pem -keystore trust.jks -storetype JKS -storepass changeit',
    );
    machine.write(
      'common.properties',
      `idp.mtls.enabled=true\nidp.token.url=\${IDP_TOKEN_URL}\nidp.client.id=${org.clientId}`,
    );
    const write = (lines) =>
      machine.write(
        'client.properties',
        `common.configuration=common.properties
        management.node.base.url=${org.management.url}
        client.p12FilePath=client.p12
        client.p12Password=changeit
        client.truststoreFilePath=trust.jks
        client.truststorePassword=changeit
        redis.host=127.0.0.1
        redis.port=${server.port}
        redis.tls.enabled=false
        ${lines.join('\n')}`,
      );
    await machine.ok(['profile', 'add', write(more), '--yes']);
    const takeOver = (lines = more) =>
      machine.run(['sources', 'take-over', write(lines), '--to', 'out', '--json']);
    return { machine, takeOver };
  }

  test('a switch re-pulls nothing, and a second take-over moves nothing', async () => {
    redisCli('SET', 'topic:RIVERS-RiverGauges-topic.Levels:offset', '7');
    const { machine, takeOver } = await movedMachine([]);
    expect((await takeOver()).json()).toMatchObject([
      { outcome: 'taken', position: '7' },
      { outcome: 'absent' },
    ]);
    await machine.ok(['pull', '--to', 'out']);
    const folder = join(machine.folder, 'out/River Gauges/topic.Levels');
    const lines = readdirSync(folder).flatMap((name) =>
      readFileSync(join(folder, name), 'utf8').trim().split('\n'),
    );
    expect(lines.map((line) => JSON.parse(line).offset)).toEqual(['7', '8', '9']);
    expect((await takeOver()).json()[0]).toMatchObject({ outcome: 'kept', position: '10' });
    await machine.ok(['verify', 'out']);
  });

  test('a prefix, an AES key and a user who may only read', async () => {
    redisCli(
      'SET',
      'P:topic:P:RIVERS-RiverGauges-topic.Levels:offset',
      encrypted('9007199254740993'),
    );
    const lines = [
      'redis.prefix = P',
      'redis.username=reader',
      'redis.password=pass',
      `redis.aes.key=${AES_KEY.toString('base64')}`,
    ];
    const { takeOver } = await movedMachine(lines);
    for (const [wrong, code] of [
      ['redis.password=other', 'java.redis-refused'],
      ['redis.prefix=Q', 'java.no-offsets'],
      [`redis.aes.key=${randomBytes(32).toString('base64')}`, 'java.offset-unreadable'],
    ]) {
      expect(await takeOver([...lines, wrong])).toMatchObject({
        status: 1,
        stdout: expect.stringContaining(code),
      });
    }
    expect((await takeOver()).json()[0]).toMatchObject({
      outcome: 'taken',
      position: '9007199254740993',
    });
  });
});
