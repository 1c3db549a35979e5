FlightDynamics:
  Command: ["/DEMO/.*"]
  CommandHistory: ["/DEMO/.*"]
  System: [CommandOptions]
