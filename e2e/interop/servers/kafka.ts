import { cp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached } from '../../../scripts/lib/cache.ts';
import { capture } from '../../../scripts/lib/commands.ts';
import { makeAuthority } from './authority.ts';
import { mavenJars, systemCommand } from './install.ts';
import { freePort } from './ports.ts';
import { defineServer } from './server.ts';

const VERSION = '4.1.2';
const LOGIN = { username: 'mira', password: 'interop-secret' };
const SCRAM = ['SCRAM-SHA-256', 'SCRAM-SHA-512'];
const SECURITY = 'org.apache.kafka.common.security';
const CONSOLE_CONSUMER = 'org.apache.kafka.tools.consumer.ConsoleConsumer';

/** Each listener's security protocol. */
const LISTENERS = {
  plaintext: 'PLAINTEXT',
  tls: 'SSL',
  mutual: 'SSL',
  sasl: 'SASL_PLAINTEXT',
  sasltls: 'SASL_SSL',
  controller: 'PLAINTEXT',
};

type Properties = Record<string, string | number | boolean>;

interface Options {
  /** The roots, as PEM, that client certificates may chain to. */
  trustedRoots?: string[];
  /** Further broker settings, such as `message.max.bytes` or `auto.create.topics.enable`. */
  config?: Properties;
}

export const kafka = defineServer({
  name: 'Kafka',
  install: async () => {
    await systemCommand('java', 'default-jre-headless');
    return cached(`kafka-kraft-${VERSION}`, install);
  },

  async start({ installed, folder, write, run }, { trustedRoots = [], config }: Options = {}) {
    const { root, server } = await makeAuthority('Kafka');
    const address = await addresses();
    await cp(join(installed, 'data'), join(folder, 'data'), { recursive: true });
    const settings = properties({
      ...singleNode(folder, address),
      ...saslSettings('sasl'),
      ...saslSettings('sasltls'),
      'ssl.keystore.type': 'PEM',
      'ssl.keystore.location': await write('server.pem', server.key + server.certificate),
      'ssl.truststore.type': 'PEM',
      'ssl.truststore.location': await write('trusted.pem', [root, ...trustedRoots].join('\n')),
      'listener.name.mutual.ssl.client.auth': 'required',
      ...config,
    });
    await run({
      command: 'java',
      args: java(installed, 'info', 'kafka.Kafka', await write('server.properties', settings)),
      stopWith: 'SIGKILL',
      ready: (log) => log.includes('Kafka Server started'),
    });

    /**
     * Reads a topic's first partition with Kafka's console consumer, as a `read_committed` reader,
     * until it has `count` records. Keys, headers and values must be text.
     */
    async function consume(topic: string, count: number) {
      const [field, header, end] = ['<field>', '<header>', '<end>'];
      const format = {
        'print.offset': true,
        'print.headers': true,
        'print.key': true,
        'key.separator': field,
        'headers.separator': header,
        'line.separator': end,
      };
      const printed = await capture('java', [
        ...java(installed, 'error', CONSOLE_CONSUMER, '--bootstrap-server', address.plaintext),
        ...['--topic', topic, '--partition', '0', '--offset', 'earliest'],
        ...['--isolation-level', 'read_committed'],
        ...['--max-messages', String(count), '--timeout-ms', '60000'],
        ...Object.entries(format).flatMap((entry) => ['--property', entry.join('=')]),
      ]);
      return printed
        .split(end)
        .slice(0, -1)
        .map((record) => {
          const [offset = '', headers = '', key, value] = record.split(field);
          return {
            offset: offset.replace('Offset:', ''),
            /** Each is `name:value`. */
            headers: headers === 'NO_HEADERS' ? [] : headers.split(header),
            key,
            value,
          };
        });
    }

    return {
      /** Each is `host:port`. The SASL listeners take `login` by PLAIN and by both SCRAMs. */
      brokers: {
        plaintext: address.plaintext,
        tls: address.tls,
        mutualTls: address.mutual,
        sasl: address.sasl,
        saslTls: address.sasltls,
      },
      root,
      login: LOGIN,
      consume,
      /** The command line of one of Kafka's own tools, such as `AclCommand`. */
      tool: (name: string) => [
        'java',
        ...java(installed, 'error', `org.apache.kafka.tools.${name}`),
      ],
    };
  },
});

/** Downloads Kafka and formats its storage once. Each run copies that storage. */
async function install(home: string): Promise<void> {
  const jars = ['kafka_2.13', 'kafka-tools'].map((name) => `org.apache.kafka:${name}:${VERSION}`);
  await mavenJars([...jars, 'org.slf4j:slf4j-simple:1.7.36'], home);
  const config = join(home, 'format.properties');
  await writeFile(config, properties(singleNode(home, await addresses())));
  const user = `[name=${LOGIN.username},password=${LOGIN.password}]`;
  await capture('java', [
    ...java(home, 'error', 'kafka.tools.StorageTool', 'format', '--config', config),
    '--cluster-id=bGFueWFyZC1pbnRlcm9wMQ',
    ...SCRAM.flatMap((mechanism) => ['--add-scram', `${mechanism}=${user}`]),
  ]);
}

async function addresses() {
  const next = async () => `127.0.0.1:${await freePort()}`;
  return {
    plaintext: await next(),
    tls: await next(),
    mutual: await next(),
    sasl: await next(),
    sasltls: await next(),
    controller: await next(),
  };
}

function singleNode(folder: string, address: Record<keyof typeof LISTENERS, string>): Properties {
  const list = (values: object, separator: string) =>
    Object.entries(values)
      .map(([name, value]) => `${name.toUpperCase()}${separator}${value}`)
      .join();
  return {
    'node.id': 1,
    'process.roles': 'broker,controller',
    'log.dirs': join(folder, 'data'),
    listeners: list(address, '://'),
    'listener.security.protocol.map': list(LISTENERS, ':'),
    'inter.broker.listener.name': 'PLAINTEXT',
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': `1@${address.controller}`,
    // By default, transactions and groups wait for three brokers and make fifty partitions each.
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'transaction.state.log.num.partitions': 1,
    'group.initial.rebalance.delay.ms': 0,
    'num.network.threads': 1,
    'log.cleaner.dedupe.buffer.size': 4_000_000,
  };
}

function saslSettings(listener: string): Properties {
  const prefix = `listener.name.${listener}`;
  const scram = `${SECURITY}.scram.ScramLoginModule required;`;
  return {
    [`${prefix}.sasl.enabled.mechanisms`]: ['PLAIN', ...SCRAM, 'OAUTHBEARER'].join(),
    // With no validator of its own, a listener checks only the claims of an unsigned token.
    [`${prefix}.oauthbearer.sasl.jaas.config`]: `${SECURITY}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";`,
    [`${prefix}.plain.sasl.jaas.config`]: `${SECURITY}.plain.PlainLoginModule required user_${LOGIN.username}="${LOGIN.password}";`,
    [`${prefix}.scram-sha-256.sasl.jaas.config`]: scram,
    [`${prefix}.scram-sha-512.sasl.jaas.config`]: scram,
  };
}

function properties(settings: Properties): string {
  return Object.entries(settings)
    .map((entry) => `${entry.join('=')}\n`)
    .join('');
}

function java(home: string, logLevel: string, ...args: string[]): string[] {
  return [
    ...['-Xmx512m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Dfile.encoding=UTF-8'],
    ...['-Xms256m', '-XX:+UnlockDiagnosticVMOptions', '-XX:-BytecodeVerificationRemote'],
    `-Dorg.slf4j.simpleLogger.defaultLogLevel=${logLevel}`,
    ...['-cp', join(home, '*'), ...args],
  ];
}
