export { BasicGuard, BearerGuard, credentialOf, HmacGuard } from './guards';
export { findSearchers, ThreatSearcher } from './threat/searcher.decorator';
export type { ThreatArtifact, ThreatHit } from './threat/searcher.decorator';
export { isThreatUpload, threatBase, threatController } from './threat/threat.controller';
export { WebServer } from './web-server';
