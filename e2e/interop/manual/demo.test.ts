import { expect, test } from 'vitest';
import { describeWith } from '../servers/server.ts';
import { newReader, terminalAndKeychain } from './reader.ts';
import { testManual } from './test-manual.ts';

await testManual('demo');

await describeWith([terminalAndKeychain], 'a reader', () => {
  test('stops at a command that fails, and keeps off other machines and this system', async () => {
    const { type } = await newReader();
    await expect(type('lanyard products')).rejects.toThrow('profile.none');
    await expect(type('echo https://rivers.example')).rejects.toThrow('not on this machine');
    await expect(type('echo /etc/lanyard')).rejects.toThrow("system's own");
  });
});
