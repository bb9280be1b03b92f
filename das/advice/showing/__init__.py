"""From levers and plans to the words and figures that the driver reads."""
