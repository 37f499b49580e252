import { Module } from '@nestjs/common';
import { {{configs}} } from './config';
{{imports}}
@Module({
  controllers: [{{controllers}}
  ],
  providers: [{{configs}}],
})
export class {{Name}}Module {}
