import { count } from '../../../shared/text/format.ts';
import { Dialler } from '../../platform/network/dialler.ts';
import type { Access, Driver } from '../driver.ts';
import { WaitPolicy } from '../wait-policy.ts';
import { type KafkaAddress, parseKafkaAddress } from './address.ts';
import { Cluster } from './cluster.ts';
import { KafkaDestination } from './kafka-destination.ts';
import { userOf } from './login.ts';
import { receiptsPrefix } from './names.ts';
import { LoginSecrets } from './secrets.ts';
import { mayCreateTopic } from './topics.ts';
import { stateOf } from './transactions.ts';

export const driver: Driver = {
  addressOf: (typed) => parseKafkaAddress(typed).text,

  open(access) {
    const address = parseKafkaAddress(access.address);
    return Promise.resolve(new KafkaDestination(address, clusterAt(address, access)));
  },

  async test(access) {
    const address = parseKafkaAddress(access.address);
    const cluster = clusterAt(address, access);
    const testTopic = `${receiptsPrefix(address.template)}test`;
    try {
      const topics = await cluster.topicNames();
      await stateOf(cluster, testTopic);
      const passed = [
        `Connected ${address.tls ? 'over TLS' : 'without TLS'}${address.identity ? ', with the identity' : ''}.`,
        ...(address.login ? [`Logged in as ${userOf(address.login)}.`] : []),
        `Saw ${count(topics.length, 'topic')}, and reached the transaction coordinator.`,
      ];
      return (await mayCreateTopic(cluster, testTopic))
        ? { passed: [...passed, 'Topics for receipts can be created.'] }
        : {
            passed,
            caveat: 'This user cannot create topics. A pull will name any topic that is missing.',
          };
    } finally {
      await cluster.close();
    }
  },
};

// The identity and password are read for each connection, so that a long pull picks up a renewed
// certificate or a new password.
function clusterAt(address: KafkaAddress, access: Access): Cluster {
  const waiting = new WaitPolicy(access.waiting);
  const secrets = new LoginSecrets(address.brokers, access, waiting.abandoned);
  return new Cluster(address, {
    async dialler() {
      const identity = address.identity ? await access.identity() : undefined;
      return new Dialler({ ...access.network, identity });
    },
    secret: (login) => secrets.get(login),
    waiting,
  });
}
