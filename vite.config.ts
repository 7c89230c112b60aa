import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

export default defineConfig({
  root: fileURLToPath(new URL('renderer', import.meta.url)),
  base: './',
  plugins: [react()],
  server: { host: '127.0.0.1' },
  build: {
    outDir: '../dist/renderer',
    emptyOutDir: true,
    // The Chromium of Electron 33, the oldest that Lanyard runs on.
    target: 'chrome130',
    // The window's content security policy refuses data: URLs.
    assetsInlineLimit: 0,
    cssCodeSplit: false,
    // The bundle is read from disk, so its download size does not matter.
    reportCompressedSize: false,
    chunkSizeWarningLimit: 2000,
    rollupOptions: {
      onwarn(warning, warn) {
        // Two of zod's comments mention @__PURE__, which Rollup takes for misplaced annotations.
        const isZods = warning.code === 'INVALID_ANNOTATION' && warning.id?.includes('/zod/');
        if (!isZods) warn(warning);
      },
    },
  },
});
