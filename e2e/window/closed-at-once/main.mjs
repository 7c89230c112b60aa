// Runs the built app and closes its window at once, sooner than a test could.
import { app } from 'electron';
import '../../../dist/main.js';

app.once('browser-window-created', (_, window) => setImmediate(() => window.close()));
