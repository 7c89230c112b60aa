import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/lib/paths.ts';

const inDocs = readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) =>
  `docs/${name}`.replaceAll('\\', '/'),
);

/** Every page of the manual, by its path from the project's root. */
export const pages = [...readdirSync(ROOT), ...inDocs].filter((name) => name.endsWith('.md'));

export const readPage = (page) => readFileSync(join(ROOT, page), 'utf8');

export const blocksIn = (page, language) =>
  [...readPage(page).matchAll(new RegExp(`^\`\`\`(?:${language})\\n([^]*?)^\`\`\``, 'gm'))].map(
    ([, text]) => text,
  );

/** A page's shell commands and systemd ExecStart lines. An indented line is a continuation. */
export const commandsIn = (page) =>
  blocksIn(page, 'sh|ini').flatMap((block) =>
    block.startsWith('[')
      ? (block.match(/(?<=^ExecStart=).*/gm) ?? [])
      : block.split(/\n(?! )/).filter((line) => /^[^#]/.test(line)),
  );
