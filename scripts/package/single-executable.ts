import { createRequire } from 'node:module';
import manifest from '../../package.json' with { type: 'json' };

interface Executable {
  generate(): ArrayBuffer;
}

interface VersionInfo {
  setFileVersion(version: string): void;
  setProductVersion(version: string): void;
  getAllLanguagesForStringValues(): object[];
  removeStringValue(language: object, name: string): void;
  setStringValues(language: object, values: Record<string, string>): void;
  outputToResourceEntries(entries: object[]): void;
}

// Not imported, because resedit's own types would add the DOM's to the whole project.
const { NtExecutable, NtExecutableResource, Resource } = createRequire(import.meta.url)(
  'resedit',
) as {
  NtExecutable: { from(bytes: Buffer, options: { ignoreCert: boolean }): Executable };
  NtExecutableResource: {
    from(executable: Executable): { entries: object[]; outputResource(to: Executable): void };
  };
  Resource: { VersionInfo: { fromEntries(entries: object[]): VersionInfo[] } };
};

const RT_RCDATA = 10;
const SEA_FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2:';

/** Returns a copy of node.exe that runs only the script in `blob`. */
export function singleExecutable(node: Buffer, blob: Buffer): Buffer {
  // This drops Node's own signature, which no longer matches.
  const executable = NtExecutable.from(node, { ignoreCert: true });
  const resources = NtExecutableResource.from(executable);
  const bin = new Uint8Array(blob).buffer;
  resources.entries.push({ type: RT_RCDATA, id: 'NODE_SEA_BLOB', lang: 0, codepage: 0, bin });
  // Task Manager and the firewall's prompt show these.
  for (const info of Resource.VersionInfo.fromEntries(resources.entries)) {
    info.setFileVersion(manifest.version);
    info.setProductVersion(manifest.version);
    for (const language of info.getAllLanguagesForStringValues()) {
      info.removeStringValue(language, 'CompanyName');
      info.setStringValues(language, {
        ProductName: manifest.productName,
        FileDescription: `${manifest.productName} command line`,
        InternalName: 'lanyard',
        OriginalFilename: 'lanyard.exe',
      });
    }
    info.outputToResourceEntries(resources.entries);
  }
  resources.outputResource(executable);

  const program = Buffer.from(executable.generate());
  const fuse = program.indexOf(`${SEA_FUSE}0`);
  if (fuse < 0) throw new Error('This node.exe cannot be made into a single executable.');
  program.write('1', fuse + SEA_FUSE.length);
  return program;
}
