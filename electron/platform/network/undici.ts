// Import this on first use: undici is slow to load, and many commands make no request. Imported
// by its own name in that way, a bundled CommonJS package would have no named exports.
export { Agent, buildConnector, Client, WebSocket } from 'undici';
