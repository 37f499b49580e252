import { Module } from '@nestjs/common';
import { {{Name}}Config } from './config';
{{imports}}import { HelloController } from './hello.controller';

@Module({
  controllers: [
    HelloController,{{controllers}}
  ],
  providers: [{{Name}}Config],
})
export class {{Name}}Module {}
