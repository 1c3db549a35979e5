operator-1:
  password: loopback-yamcs-password
  superuser: true
geokeep:
  password: loopback-yamcs-password
  roles: [FlightDynamics]
