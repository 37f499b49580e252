export { RecordingModule } from './recording.module';
export { messageFileName, RULE_KEY, ruleOfRecording } from './recordings';
