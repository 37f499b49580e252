import { Controller } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import { FunctionResult, SoarFunction } from 'nest-circuits';
import type { FunctionInputs } from 'nest-circuits';

{{comment}}@Controller()
export class {{className}} {
  @SoarFunction({{literal}})
  run(@Payload() inputs: FunctionInputs<{{literal}}>): object {
    // What you return here becomes results.content.
    return FunctionResult.failure('This function is not written yet', inputs);
  }
}
