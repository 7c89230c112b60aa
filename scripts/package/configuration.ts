import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Arch, type AfterPackContext, type Configuration, WinPackager } from 'electron-builder';
import { ROOT } from '../lib/paths.ts';
import { addConsoleProgram, ownNode, type WindowsNode } from './console-program.ts';
import { otherTargets, requireNativeModules } from './native-modules.ts';
import { windowsSigning } from './signing.ts';

interface Build {
  /** Where the installed app looks for updates, unless an administrator overrides it. */
  feed?: string;
  /** Makes a test build on the stand-in Electron. If unset, the official Electron is fetched. */
  standIn?: { folder: string; version: string };
  /** Leaves the installers uncompressed. */
  quick: boolean;
  /** Fails without a signing certificate. */
  release: boolean;
  /** The bill of materials, which goes into the app. */
  sbom: string;
  /** What the command for Windows is made from. If unset, the Node that runs the build. */
  windowsNode?: WindowsNode;
  /** Holds the signing variables. */
  env?: NodeJS.ProcessEnv;
}

export const OUTPUT = join(ROOT, 'release');
export const MAC_ARCHITECTURES = ['x64', 'arm64'] as const;
const COMMAND = join(ROOT, 'resources/launchers/linux.sh');
const AUTHOR = 'The Lanyard contributors';

const FUSES = {
  // These three would let any program run its own code as Lanyard, with its access to the keychain.
  runAsNode: false,
  enableNodeOptionsEnvironmentVariable: false,
  enableNodeCliInspectArguments: false,
  // So would a changed archive, or a folder put beside it. Linux does not check the archive.
  enableEmbeddedAsarIntegrityValidation: true,
  onlyLoadAppFromAsar: true,
  // The page is loaded from a custom scheme, never from file://.
  grantFileProtocolExtraPrivileges: false,
  enableCookieEncryption: true,
  loadBrowserProcessSpecificV8Snapshot: false,
  // Flipping a fuse breaks the signature, and Apple silicon does not run unsigned code.
  resetAdHocDarwinSignature: true,
};

/** In full for each platform: a list with only exclusions would include the whole checkout. */
const filesFor = (platform: string) => [
  'dist/**',
  'resources/federator.proto',
  'resources/icons/*',
  '!**/*.{map,ts,mts,cts}',
  // keytar prefers `build`, which holds the addon for the machine that installed it.
  '!node_modules/keytar/{build,src,script}/**',
  '!node_modules/oxigraph/web*',
  '!node_modules/quickjs-wasi/extensions/**',
  ...otherTargets(platform),
];

/** electron-builder reads Apple's credentials, and any certificate file, from the environment. */
export function configuration(build: Build): Configuration {
  const { feed, standIn, quick, release, sbom, windowsNode, env = process.env } = build;
  const label = standIn ? '-test-build' : '';
  return {
    appId: 'app.lanyard.desktop',
    copyright: `© ${AUTHOR}`,
    artifactName: `lanyard-desktop-\${version}${label}-\${os}-\${arch}.\${ext}`,
    directories: { output: OUTPUT, buildResources: 'resources/installer' },
    // The system loads DuckDB's library from beside its addon, and cannot look into the archive.
    asarUnpack: ['**/*.node', 'node_modules/@duckdb/node-bindings-*/**'],
    afterPack: (context) => finishApp(context, windowsNode),
    extraResources: [{ from: sbom, to: 'sbom.cdx.json' }, 'LICENSE'],
    extraMetadata: {
      author: { name: AUTHOR },
      desktopName: 'lanyard-desktop.desktop',
      homepage: '',
      packaged: { feed, standIn: standIn?.version },
    },
    electronDist: standIn?.folder,
    electronVersion: standIn?.version,
    electronFuses: FUSES,
    npmRebuild: false,
    compression: quick ? 'store' : 'normal',
    // Never `wire`, which belongs to an installed Wire client.
    protocols: [{ name: 'Lanyard link', schemes: ['lanyard'] }],
    // Even with no feed, this writes the files that an administrator's feed needs.
    publish: { provider: 'generic', url: feed ?? '' },
    detectUpdateChannel: false,

    linux: {
      files: filesFor('linux'),
      target: standIn ? ['deb'] : ['deb', 'AppImage'],
      executableName: 'lanyard-desktop',
      syncDesktopName: true,
      icon: 'resources/icons',
      category: 'Network',
      maintainer: AUTHOR,
      synopsis: standIn
        ? `TEST BUILD on a stand-in Electron ${standIn.version}, not for real use`
        : 'Device certificates and verified data pulls',
      desktop: standIn && { entry: { Name: 'Lanyard (test build)' } },
    },
    deb: {
      packageCategory: 'net',
      depends: [
        'libasound2 | libasound2t64',
        'libgbm1',
        'libgtk-3-0 | libgtk-3-0t64',
        'libnotify4',
        'libnss3',
        'libsecret-1-0',
        'xdg-utils',
      ],
      recommends: ['gnome-keyring | kwallet6 | keepassxc', 'libnss3-tools'],
      fpm: [...(quick ? ['--deb-compression=none'] : []), `${COMMAND}=/usr/bin/lanyard`],
    },
    // The default argument turns the sandbox off.
    appImage: { executableArgs: [] },

    mac: {
      files: filesFor('darwin'),
      // Updates are installed from the zip.
      target: ['dmg', 'zip'].map((target) => ({ target, arch: [...MAC_ARCHITECTURES] })),
      icon: 'resources/installer/icon-mac.png',
      category: 'public.app-category.utilities',
      forceCodeSigning: release,
      hardenedRuntime: true,
      entitlements: 'resources/installer/entitlements.plist',
      entitlementsInherit: 'resources/installer/entitlements.plist',
      extraResources: [{ from: 'resources/launchers/macos.sh', to: 'bin/lanyard' }],
      extendInfo: {
        // macOS 15 shows this when it asks whether the app may reach the local network.
        NSLocalNetworkUsageDescription:
          "Lanyard connects to your organisation's servers, which may be on this network.",
      },
    },
    // Always in /Applications, where its script links the command from.
    pkg: {
      isRelocatable: false,
      allowAnywhere: false,
      allowCurrentUserHome: false,
      scripts: join(ROOT, 'resources/installer/pkg-scripts'),
    },

    win: {
      files: filesFor('win32'),
      ...windowsSigning(env),
      target: ['nsis', 'msi'],
      icon: 'resources/icons/256x256.png',
      forceCodeSigning: release,
      extraResources: [{ from: 'resources/installer/path.ps1', to: 'path.ps1' }],
    },
    nsis: { oneClick: false, include: 'resources/installer/nsis.nsh' },
    msi: { perMachine: true, runAfterFinish: false },
    msiProjectCreated: addMsiComponent,
  };
}

async function finishApp(context: AfterPackContext, windowsNode?: WindowsNode): Promise<void> {
  const { packager, appOutDir, electronPlatformName: platform, arch } = context;
  const resources = packager.getResourcesDir(appOutDir);
  await requireNativeModules(resources, platform, Arch[arch]);
  if (!(packager instanceof WinPackager)) return;
  const program = await addConsoleProgram(resources, windowsNode ?? ownNode());
  // electron-builder's own signing does not look in that folder.
  await packager.signIf(program);
}

async function addMsiComponent(project: string): Promise<void> {
  const component = await readFile(join(ROOT, 'resources/installer/msi-component.xml'), 'utf8');
  const text = await readFile(project, 'utf8');
  await writeFile(
    project,
    text.replace('</ComponentGroup>', (end) => component + end),
  );
}
