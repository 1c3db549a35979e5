# It passes its commands on to geo, through a proxy.
services:
  - class: org.yamcs.archive.CommandHistoryRecorder
  - class: org.yamcs.ProcessorCreatorService
    args: {name: realtime, type: realtime}
dataLinks:
  - name: upstream
    class: org.yamcs.cascading.YamcsLink
    yamcsUrl: http://127.0.0.1:${upstream.port}/
    username: operator-1
    password: loopback-yamcs-password
    upstreamName: geo
    upstreamInstance: geo
    reconnectionDelay: 500
    stream: tc_realtime
    tm: false
    tmArchive: false
    pp: false
    event: false
mdb:
  - type: xtce
    spec: ${mdb.path}
streamConfig:
  tm: [{name: tm_realtime, processor: realtime}]
  cmdHist: [cmdhist_realtime]
  event: [events_realtime]
  tc: [{name: tc_realtime, processor: realtime}]
