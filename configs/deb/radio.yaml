# The settings of the sidelink-gw service, which does not start while this file
# holds only comments. Put a folder from `sidelink-gw init` in its place:
#
#   sudo sidelink-gw install trial/alice
#   sudo sidelink-gw doctor
#   sudo systemctl restart sidelink-gw
#
# Or write them here; /usr/share/doc/sidelink-gw has the manual and examples.
# The service can write only below /var/lib/sidelink-gw, so they must include:
#
#   state_dir: /var/lib/sidelink-gw/state
