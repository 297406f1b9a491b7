export { connect, type Link } from './connect.js';
export type { PeerStatus } from './participant.js';
export { type ServeOptions, serve } from './serve.js';
export { type Peer, share } from './share.js';
export type { LinkStatus } from './status.js';
export { tabs } from './tabs.js';
