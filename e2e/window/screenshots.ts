// Saves the pictures that the docs use, in docs/images. Build first.
import { join } from 'node:path';
import { ROOT } from '../../scripts/lib/paths.ts';
import { openWindow } from './driver.ts';
import { viewerOf } from './inspect.ts';
import { tour } from './tour.ts';

const IN_THE_DOCS = ['identity', 'data', 'explore'];

const ui = await openWindow();
try {
  const view = await viewerOf(ui);
  await tour(ui, async (name, ready) => {
    await ready.first().waitFor();
    if (!IN_THE_DOCS.includes(name)) return;
    await view({ density: 2, path: join(ROOT, 'docs/images', `${name}.png`) });
  });
} finally {
  await ui.close();
}
if (ui.errors.length > 0) throw new Error(ui.errors.join('\n'));
