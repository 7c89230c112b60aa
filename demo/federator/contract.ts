import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fromJSON, loadSync, type PackageDefinition } from '@grpc/proto-loader';

const SERVICE = 'uk.gov.dbt.ndtp.grpc.FederatorService';
const DECODING = { keepCase: true, longs: String, defaults: true };

/** Searches upwards, because this file's depth in the package differs when it is bundled. */
function packageRoot(folder = dirname(fileURLToPath(import.meta.url))): string {
  if (existsSync(join(folder, 'package.json'))) return folder;
  if (dirname(folder) === folder)
    throw new Error('No package.json was found in any parent folder of the demo.');
  return packageRoot(dirname(folder));
}

function methodOf(definition: PackageDefinition, name: string) {
  const service = definition[SERVICE];
  const method = service && !('format' in service) ? service[name] : undefined;
  if (!method) throw new Error(`The federator contract has no method ${name}.`);
  return method;
}

/**
 * Before 1.1, fields 1 and 2 of each request were an API key and a client name. They are left out
 * here: 1.0 ignores them, as Java does any field of an unexpected type, and the demo has no keys.
 */
const OLD_CONTRACT = {
  API: { fields: {} },
  APITopics: { fields: { Topics: { id: 1, type: 'string', rule: 'repeated' } } },
  TopicRequest: { fields: { Topic: { id: 3, type: 'string' }, Offset: { id: 4, type: 'int64' } } },
  FederatorService: {
    methods: {
      GetKafkaTopics: { requestType: 'API', responseType: 'APITopics', comment: '' },
      GetKafkaConsumer: { requestType: 'TopicRequest', responseType: 'API', comment: '' },
    },
  },
};

export function loadContract() {
  const current = loadSync(join(packageRoot(), 'resources', 'federator.proto'), DECODING);
  const old = fromJSON(
    SERVICE.split('.')
      .slice(0, -1)
      .reduceRight<object>((inner, name) => ({ nested: { [name]: inner } }), {
        nested: OLD_CONTRACT,
      }),
    DECODING,
  );
  return {
    records: methodOf(current, 'GetKafkaConsumer'),
    files: methodOf(current, 'GetFilesStream'),
    oldRecords: methodOf(old, 'GetKafkaConsumer'),
    oldTopics: methodOf(old, 'GetKafkaTopics'),
  };
}
