import { Controller } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import { FunctionResult, SoarFunction } from 'nest-circuits';
import type { FunctionInputs } from 'nest-circuits';

{{comment}}@Controller()
export class {{className}} {
  @SoarFunction({{literal}})
  run(@Payload() inputs: FunctionInputs<{{literal}}>): object {
    {{body}}
  }
}
