import { Controller } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import { Customize, FunctionResult, SoarClient, SoarFunction } from 'nest-circuits';
import { findIndicators } from './indicators';

interface Inputs {
  incident_id: number;
  text?: string;
}

/** A function that finds indicators in text, defanged ones too, and adds them to the incident as artifacts. */
@Controller()
@Customize({
  functions: {
    extract_indicators: {
      destination: 'indicators',
      label: 'Extract Indicators',
      inputs: {
        incident_id: { type: 'number', label: 'Incident', required: 'always' },
        text: { type: 'textarea', label: 'Text' },
      },
    },
  },
})
export class ExtractIndicatorsController {
  constructor(private readonly soar: SoarClient) {}

  @SoarFunction('extract_indicators')
  async *extract(@Payload() { incident_id, text }: Inputs): AsyncGenerator<string, object> {
    const indicators = findIndicators(text ?? '');
    if (!indicators.length) return FunctionResult.failure('The text has no indicators.');
    yield `Found ${indicators.length} indicator${indicators.length > 1 ? 's' : ''}`;

    // A message can be delivered twice, so what is there already is left alone.
    const present = new Set((await this.soar.artifacts.list(incident_id)).map(({ value }) => value));
    const added = indicators.filter(({ value }) => !present.has(value));
    for (const indicator of added) await this.soar.artifacts.create(incident_id, indicator);
    if (added.length)
      await this.soar.notes.create(incident_id, `Added ${added.length} indicators as artifacts.`);
    return { indicators, added: added.length };
  }
}
