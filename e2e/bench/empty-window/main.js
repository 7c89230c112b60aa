// A minimal Electron app, as the baseline for Lanyard's launch time.
import { app, BrowserWindow } from 'electron';

void app
  .whenReady()
  .then(() => new BrowserWindow({ width: 1080, height: 740 }).loadFile('index.html'));
