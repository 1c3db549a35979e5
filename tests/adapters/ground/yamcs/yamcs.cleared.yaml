# As geo, but a command needs clearance.
services:
  - class: org.yamcs.archive.CommandHistoryRecorder
  - class: org.yamcs.ProcessorCreatorService
    args: {name: realtime, type: cleared}
dataLinks:
  - name: uplink
    class: org.yamcs.tctm.UdpTcDataLink
    stream: tc_realtime
    host: 127.0.0.1
    port: ${uplink.port}
    commandPostprocessorClassName: org.yamcs.pus.PusCommandPostprocessor
    commandPostprocessorArgs:
      errorDetection: {type: CRC-16-CCIIT}
      pus11Apid: 16
mdb:
  - type: xtce
    spec: ${mdb.path}
streamConfig:
  tm: [{name: tm_realtime, processor: realtime}]
  cmdHist: [cmdhist_realtime]
  event: [events_realtime]
  tc: [{name: tc_realtime, processor: realtime}]
