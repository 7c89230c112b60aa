interface AzureCloud {
  /** Follows the account's name in its host name. */
  blobSuffix: string;
  loginHost: string;
  loginAlias?: string;
  portal: string;
}

/** Each has its own storage and its own Entra ID, and accepts no other cloud's tokens. */
export const AZURE_CLOUDS = {
  global: {
    blobSuffix: '.blob.core.windows.net',
    loginHost: 'https://login.microsoftonline.com',
    portal: 'https://portal.azure.com',
  },
  government: {
    blobSuffix: '.blob.core.usgovcloudapi.net',
    loginHost: 'https://login.microsoftonline.us',
    portal: 'https://portal.azure.us',
  },
  china: {
    blobSuffix: '.blob.core.chinacloudapi.cn',
    loginHost: 'https://login.partner.microsoftonline.cn',
    // The name in Azure's SDKs, which replace it with the one above.
    loginAlias: 'https://login.chinacloudapi.cn',
    portal: 'https://portal.azure.cn',
  },
} satisfies Record<string, AzureCloud>;

/** The cloud that an account's endpoint, or a login host, belongs to. */
export function cloudOf(url = ''): AzureCloud | undefined {
  const parsed = URL.parse(url);
  if (!parsed) return undefined;
  return Object.values<AzureCloud>(AZURE_CLOUDS).find(
    ({ blobSuffix, loginHost, loginAlias }) =>
      parsed.hostname.endsWith(blobSuffix) || [loginHost, loginAlias].includes(parsed.origin),
  );
}

/** The cloud of an account that is known only by its name. */
export const cloudOfLogin = (loginHost?: string) => cloudOf(loginHost) ?? AZURE_CLOUDS.global;
