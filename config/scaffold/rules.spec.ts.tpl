import { useTestHost } from 'nest-circuits/testing';
import { {{Name}}Module } from '.';

// These run the export's own workflows, playbooks and scripts, on made-up data: put in what yours really get.
// A skipped test's title says what it still needs. Do that, remove ".skip", and check the notes, rows or fields too.
const host = useTestHost({ imports: [{{Name}}Module], org: 'org.res' });

{{tests}}