import { afterAll, beforeAll, describe } from 'vitest';
import { destinationContract } from '../support/destination-contract.ts';
import { kafkaFixture } from '../support/kafka.ts';
import { pullFixture } from '../support/pulls.ts';
import { commandTests } from './kafka/command-line.ts';
import { connectionTests } from './kafka/connecting.ts';
import { exactlyOnceTests } from './kafka/exactly-once.ts';
import { maintenanceTests } from './kafka/maintenance.ts';
import { tokenLoginTests, versionTests } from './kafka/providers.ts';
import { receiptTests } from './kafka/receipts.ts';
import { recordTests } from './kafka/records.ts';
import { slowReadTests } from './kafka/slow-reads.ts';
import { kafka } from './servers/kafka.ts';
import { describeWith } from './servers/server.ts';

// The tests are in kafka/, and are all run from here so that they share one broker.

await describeWith([kafka], 'pulling into Kafka', () => {
  const fixture = pullFixture();
  const broker = {};
  beforeAll(async () => {
    const started = await kafka.start({
      trustedRoots: [fixture.org.authority.root],
      config: {
        'auto.create.topics.enable': false,
        'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
        'ssl.principal.mapping.rules': 'RULE:^.*$/device/',
        'super.users': 'User:ANONYMOUS;User:mira;User:device',
        'listener.name.sasl.plain.sasl.jaas.config':
          'org.apache.kafka.common.security.plain.PlainLoginModule required user_mira="interop-secret" user_tom="his-own" user_nobody="none";',
      },
    });
    Object.assign(broker, started);
  });
  afterAll(() => broker.stop?.());

  const newPlace = () => kafkaFixture(broker);
  const suite = { broker, fixture, newPlace };

  describe('the contract', () => destinationContract(newPlace));
  describe('exactly once', () => exactlyOnceTests(suite));
  describe('receipts', () => receiptTests(suite));
  describe('slow reads', () => slowReadTests(suite));
  describe('records', () => recordTests(suite));
  describe('maintenance', () => maintenanceTests(suite));
  describe('connecting', () => connectionTests(suite));
  describe('versions', () => versionTests(suite));
  describe('token logins', () => tokenLoginTests(suite));
  describe('from the command line', () => commandTests(suite));
});
