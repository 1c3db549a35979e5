FlightDynamics:
  Command: ["/DEMO/.*"]
  CommandHistory: ["/DEMO/.*"]
  ReadPacket: ["/DEMO/.*"]
  System: [CommandOptions]
