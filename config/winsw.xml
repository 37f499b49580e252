<service>
  <id>{{name}}</id>
  <name>{{name}}</name>
  <description>Integrations for IBM QRadar SOAR</description>
  <executable>{{executable}}</executable>
  <arguments>{{arguments}}</arguments>
  <workingdirectory>{{directory}}</workingdirectory>
  {{environment}}
  <stoptimeout>{{stopSeconds}} sec</stoptimeout>
  <!-- WinSW cannot tell a refused login from a crash, so it slows down after the second failure. -->
  <onfailure action="restart" delay="5 sec"/>
  <onfailure action="restart" delay="30 sec"/>
  <onfailure action="restart" delay="10 min"/>
  <resetfailure>1 hour</resetfailure>
  <log mode="roll-by-size"/>
</service>
