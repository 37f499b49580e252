import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import { Destination } from 'nest-circuits';

export * from '../components/bench';

@Controller()
@Destination('stuck')
export class StuckController {
  @MessagePattern('*')
  hang() {
    return new Promise(() => {});
  }
}
