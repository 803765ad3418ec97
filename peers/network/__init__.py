"""Where peers live and how their messages travel: hosts, TCP, faults and clocks."""
