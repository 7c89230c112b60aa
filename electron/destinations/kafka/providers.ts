interface Provider {
  /** Matches its brokers' host names. The group `region` is the region that a login is for. */
  host: RegExp;
  /** What to do about a login that is missing, or of a kind that the broker does not take. */
  loginAdvice?: string;
  /** Why it cannot serve, shown if it lacks a request that Lanyard needs. */
  unfit?: string;
}

/** Hosted services. What each can do is negotiated, so only their advice is listed here. */
const PROVIDERS = {
  'Amazon MSK': {
    host: /\.kafka(-serverless)?\.(?<region>[a-z0-9-]+)\.amazonaws\.com(\.cn)?$/,
    // Each port takes one kind of login.
    loginAdvice:
      'On Amazon MSK, use port 9098 with sasl=aws-iam, or port 9096 with sasl=scram-sha-512&user=NAME. For public access, the ports are 9198 and 9196.',
  },
  'Confluent Cloud': {
    host: /\.confluent\.cloud$/,
    // It has no SCRAM.
    loginAdvice:
      "On Confluent Cloud, put sasl=plain&user=API_KEY in the address, and give the key's secret as the password.",
  },
  'Azure Event Hubs': {
    host: /\.servicebus\.(windows\.net|usgovcloudapi\.net|chinacloudapi\.cn)$/,
    // It implements a subset of the protocol: Fetch up to version 6, and Metadata up to 5.
    unfit:
      'Azure Event Hubs cannot serve: it has only older Kafka requests, and its Standard tier has no transactions, which deliver each record once. Pull into Azure Blob Storage instead.',
  },
} satisfies Record<string, Provider>;

export function providerOf(host: string): Provider | undefined {
  return Object.values(PROVIDERS).find((provider) => provider.host.test(host));
}

export const regionOf = (host: string) => providerOf(host)?.host.exec(host)?.groups?.region;
